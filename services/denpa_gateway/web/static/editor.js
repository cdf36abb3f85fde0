// Sends each change of the form to the server, which edits the job's text and draws the editor anew.

import { decorate, followEdit, refreshView, restoreMarks, reveal, savedMarks, unfold, watchItems } from "./editor-items.js";
import { pickMaterial } from "./editor-materials.js";
import { fetchPage, morph, request, showTrouble } from "./morph.js";

const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const MOST_UNDONE = 200;
const main = document.getElementById("main");
const text = document.getElementById("text");
let queue = Promise.resolve();
let typingTimer;
let followTimer;
let drawnText = text.value;
let showsSections = false;
const undone = { undo: [], redo: [] }; // Earlier and later states: the text, and what was hidden.

function remember() {
  undone.undo = [...undone.undo.slice(-MOST_UNDONE), { text: drawnText, marks: savedMarks() }];
  undone.redo = [];
  queueMicrotask(dress);
}

// What the server does not know of, on the page that it has drawn.
function dress() {
  for (const [name, states] of Object.entries(undone)) document.getElementById(name).disabled = !states.length;
  document.getElementById("pictures")?.classList.toggle("flat", showsSections);
  for (const tab of document.querySelectorAll("[data-sections]")) tab.ariaPressed = tab.dataset.sections === String(showsSections);
  decorate();
}

function travel(from, to) {
  send(() => {
    const state = undone[from].pop();
    if (!state) return null;
    undone[to].push({ text: drawnText, marks: savedMarks() });
    text.value = drawnText = state.text;
    // Or the input that has the focus would keep what was typed into it.
    if (document.activeElement.dataset?.steps) document.activeElement.value = document.activeElement.defaultValue;
    restoreMarks(state.marks);
    return null;
  });
}

// In order, since each edit applies to the text that the last one made. The queue tells if the last one worked.
function send(makeEdit = () => null, { done, failed } = {}) {
  const mine = (queue = queue.then(async () => {
    document.body.ariaBusy = "true";
    try {
      const edit = await makeEdit();
      const sent = text.value;
      const body = JSON.stringify({ text: sent, edit, sections: showsSections });
      const headers = { "Content-Type": "application/json" };
      const page = await fetchPage("/editor/changes", { method: "POST", headers, body });
      if (text.value === sent) {
        keepPictureWhileInvalid(page);
        morph(main, page.getElementById("main"));
        if (edit) text.value = text.defaultValue;
        if (text.value !== drawnText) remember();
        drawnText = text.value;
        if (edit) followEdit(edit);
        if (edit?.op === "set") unfold(edit.steps.join("."));
        dress();
        refreshView(text.value).catch(showTrouble);
        history.replaceState({ draft: text.value }, "");
        done?.();
      } else {
        failed?.();
      }
      showTrouble(null);
      return true;
    } catch (error) {
      failed?.();
      showTrouble(error);
      return false;
    } finally {
      if (queue === mine) document.body.ariaBusy = "false";
    }
  }));
  document.body.ariaBusy = "true";
}

// Otherwise the text would jump up and down as it is typed.
function keepPictureWhileInvalid(page) {
  const pictures = document.getElementById("pictures");
  if (pictures && !page.getElementById("params") && page.querySelector(".faults")) {
    page.getElementById("flat").replaceWith(pictures.cloneNode(true));
    page.querySelector(".editor").classList.add("with-view");
    return;
  }
  const last = document.getElementById("charts")?.cloneNode(true);
  if (!last || page.getElementById("charts") || !page.querySelector(".faults")) return;
  last.classList.add("stale");
  page.getElementById("flat")?.append(last);
}

async function uploaded(file, steps, merges) {
  const { sha256 } = await (await request("/uploads", { method: "POST", body: file })).json();
  const value = { file: file.name, sha256 };
  return merges ? { op: "merge", steps: steps.slice(0, -1), value } : { op: "set", steps, value };
}

// A control whose edit fails goes back, so that it never shows a value that the job lacks.
main.addEventListener("change", ({ target }) => {
  clearTimeout(followTimer);
  const steps = target.dataset.steps && JSON.parse(target.dataset.steps);
  if (target.matches("select")) {
    const edit = JSON.parse(target.selectedOptions[0].dataset.edit);
    const reset = () => (target.selectedIndex = target.querySelector("[selected]").index);
    send(() => edit, { failed: reset, done: reset });
  } else if (target.files?.length) {
    const [file] = target.files;
    target.value = "";
    send(() => uploaded(file, steps, "merges" in target.dataset));
  } else if (steps && !target.files) {
    const edit = { op: "type", steps, value: target.value, reading: target.dataset.reading };
    if (edit.reading === "name") target.value = "";
    send(() => edit, { failed: () => (target.value = target.defaultValue) });
  }
});

// The view follows each key. The job itself changes only when the input is left.
main.addEventListener("input", ({ target }) => {
  if (!target.matches(":is(#params, #variables) input[data-reading]:not([data-reading=name])") || !target.value.trim()) return;
  const edit = { op: "type", steps: JSON.parse(target.dataset.steps), value: target.value, reading: target.dataset.reading };
  clearTimeout(followTimer);
  followTimer = setTimeout(() => refreshView(text.value, edit).catch(showTrouble), 120);
});

// Typing that ends with the old value changes nothing, but the view has followed it.
main.addEventListener("focusout", ({ target }) => {
  const wasFollowed = target.dataset.reading && document.querySelector("denpa-view")?.stage.scene?.is_quick;
  if (wasFollowed && target.value === target.defaultValue) refreshView(text.value).catch(showTrouble);
});

main.addEventListener("click", ({ target }) => {
  const { id, dataset } = target.closest("button") ?? { dataset: {} };
  if (id === "undo" || id === "redo") travel(id, id === "undo" ? "redo" : "undo");
  if (dataset.sections) (showsSections = dataset.sections === "true"), send();
  if (!dataset.picker) return;
  const steps = JSON.parse(dataset.picker);
  queue.then(() => pickMaterial(text.value, steps, (value) => send(() => ({ op: "set", steps, value }))));
});

main.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-edit]");
  if (!button) return;
  const shown = document.getElementById(button.dataset.show);
  // Nothing may be typed into fields that are about to move.
  const { op, steps } = JSON.parse(button.dataset.edit);
  const movesFields = op !== "set";
  document.body.inert = movesFields;
  const resume = () => {
    if (!movesFields) return;
    document.body.inert = false;
    button.focus({ preventScroll: true });
  };
  const done = () => {
    resume();
    if (button.matches(".add")) reveal(steps.join("."));
    shown?.focus({ preventScroll: true });
    shown?.scrollIntoView({ block: "center" });
  };
  const withZone = (edit) => (edit.op === "schedule" ? { ...edit, value: TIME_ZONE } : edit);
  // Read when its turn comes: an edit that is still on its way may change what the button does.
  send(() => withZone(JSON.parse(button.dataset.edit)), { done, failed: resume });
});

text.addEventListener("input", () => {
  clearTimeout(typingTimer);
  typingTimer = setTimeout(() => send(), 400);
});

document.getElementById("submit").addEventListener("submit", async (event) => {
  event.preventDefault();
  document.activeElement.blur();
  clearTimeout(typingTimer);
  const worked = document.body.ariaBusy === "true" ? await queue : true;
  history.replaceState({ draft: text.value }, "");
  if (worked) event.target.submit();
});

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]")) return;
  if (event.key === "Enter") document.getElementById("run")?.click();
  const [key, { target }] = [event.key.toLowerCase(), event];
  // What is half typed is left to the browser's own undo.
  const isTyping = target === text || (target.matches("input[data-reading], textarea") && target.value !== target.defaultValue);
  if (isTyping || !["z", "y"].includes(key)) return;
  event.preventDefault();
  document.getElementById(key === "y" || event.shiftKey ? "redo" : "undo").click();
});

watchItems({ beforeHiding: remember });

// The draft outlives a reload, and is there again after the browser's Back button.
if (history.state?.draft && history.state.draft !== text.value) {
  text.value = history.state.draft;
  send();
} else {
  dress();
  refreshView(text.value).catch(showTrouble);
}
