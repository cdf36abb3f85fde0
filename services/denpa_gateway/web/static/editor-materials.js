// The material picker: a dialog that the server fills.

import { fetchPage, morph, showTrouble } from "./morph.js";

const dialog = document.createElement("dialog");
let asked;
let onChoice;

async function load(name) {
  const mine = (asked = { ...asked, name });
  try {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(asked) };
    const fresh = (await fetchPage("/editor/materials", options)).querySelector("dialog");
    if (asked !== mine) return;
    morph(dialog, fresh);
    filter();
    if (!dialog.open) dialog.showModal();
  } catch (error) {
    dialog.close();
    showTrouble(error);
  }
}

function filter() {
  const words = dialog.querySelector("[type=search]").value.toLowerCase().split(/\s+/);
  for (const row of dialog.querySelectorAll("[data-material]")) {
    const text = `${row.textContent} ${row.parentElement.ariaLabel}`.toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
}

export function pickMaterial(text, steps, choose) {
  [asked, onChoice] = [{ text, steps }, choose];
  dialog.replaceChildren();
  document.body.append(dialog);
  return load(null);
}

dialog.addEventListener("input", filter);
dialog.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.material) return load(button.dataset.material);
  if (button || target === dialog) dialog.close();
  if (button?.dataset.use) onChoice(button.dataset.use);
});
