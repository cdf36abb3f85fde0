// Sends the chosen bundle, and shows what it held.

import { fetchPage, morph, showTrouble } from "./morph.js";

const picker = document.getElementById("bundle");
const sending = document.getElementById("sending");

picker.addEventListener("change", async () => {
  const [file] = picker.files;
  if (!file) return;
  showTrouble(null);
  picker.disabled = true;
  sending.hidden = false;
  try {
    // A browser may report the server's early refusal of a large body as a lost connection.
    if (file.size > picker.dataset.maxBytes) throw { status: 413, message: `${file.name} is over the size limit.` };
    const project = document.querySelector("select[name=project]")?.value ?? "";
    const page = await fetchPage(`/bundles?${new URLSearchParams({ project })}`, { method: "POST", body: file });
    morph(document.getElementById("main"), page.getElementById("main"));
  } catch (error) {
    showTrouble(error);
  } finally {
    picker.value = "";
    picker.disabled = false;
    sending.hidden = true;
  }
});
