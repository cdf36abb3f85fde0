// Sends each change of the form to the server, which edits the job's text and draws the editor anew.

import { fetchPage, morph, request, showTrouble } from "./morph.js";

const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const main = document.getElementById("main");
const text = document.getElementById("text");
let queue = Promise.resolve();
let typingTimer;

// In order, since each edit applies to the text that the last one made. The queue tells if the last one worked.
function send(makeEdit = () => null, { done, failed } = {}) {
  const mine = (queue = queue.then(async () => {
    document.body.ariaBusy = "true";
    try {
      const edit = await makeEdit();
      const sent = text.value;
      const body = JSON.stringify({ text: sent, edit });
      const headers = { "Content-Type": "application/json" };
      const page = await fetchPage("/editor/changes", { method: "POST", headers, body });
      if (text.value === sent) {
        keepPictureWhileInvalid(page);
        morph(main, page.getElementById("main"));
        if (edit) text.value = text.defaultValue;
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
  const last = document.getElementById("charts")?.cloneNode(true);
  if (!last || page.getElementById("charts") || !page.querySelector(".faults")) return;
  last.classList.add("stale");
  page.getElementById("source").before(last, "\n");
}

async function uploaded(file, steps) {
  const { sha256 } = await (await request("/uploads", { method: "POST", body: file })).json();
  return { op: "set", steps, value: { file: file.name, sha256 } };
}

// A control whose edit fails goes back, so that it never shows a value that the job lacks.
main.addEventListener("change", ({ target }) => {
  const steps = target.dataset.steps && JSON.parse(target.dataset.steps);
  if (target.matches("select")) {
    const edit = JSON.parse(target.selectedOptions[0].dataset.edit);
    send(() => edit, { failed: () => (target.selectedIndex = target.querySelector("[selected]").index) });
  } else if (target.files?.length) {
    const [file] = target.files;
    target.value = "";
    send(() => uploaded(file, steps));
  } else if (steps && !target.files) {
    const edit = { op: "type", steps, value: target.value, reading: target.dataset.reading };
    if (edit.reading === "name") target.value = "";
    send(() => edit, { failed: () => (target.value = target.defaultValue) });
  }
});

main.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-edit]");
  if (!button) return;
  const shown = document.getElementById(button.dataset.show);
  // Nothing may be typed into fields that are about to move.
  const movesFields = JSON.parse(button.dataset.edit).op !== "set";
  document.body.inert = movesFields;
  const resume = () => {
    if (!movesFields) return;
    document.body.inert = false;
    button.focus({ preventScroll: true });
  };
  const done = () => {
    resume();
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
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) document.getElementById("run")?.click();
});

// The draft outlives a reload, and is there again after the browser's Back button.
if (history.state?.draft && history.state.draft !== text.value) {
  text.value = history.state.draft;
  send();
}
