// What every page does: local times, confirmations, copy buttons, and keeping itself up to date.

import { fetchPage, localizeTimes, morph, showTrouble } from "./morph.js";
import "./plots.js";
import "./film.js";
import "./live.js";
import "./pattern.js";

const leaving = new AbortController();

localizeTimes(document);

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  // An update that found its job deleted would reload this page, in place of the one that the form leads to.
  if (!event.defaultPrevented && event.target.method === "post") leaving.abort();
});

addEventListener("pageshow", ({ persisted }) => persisted && leaving.signal.aborted && location.reload());

document.addEventListener("click", async ({ target }) => {
  if (target.hasAttribute?.("data-print")) return print();
  if (!target.dataset?.copy) return;
  getSelection().selectAllChildren(target.previousElementSibling);
  // Browsers offer the clipboard only over HTTPS or on the same machine.
  navigator.clipboard ? await navigator.clipboard.writeText(target.dataset.copy) : document.execCommand("copy");
  target.textContent = "Copied";
});

async function stayLive(main) {
  let cost = 0;
  while (main.dataset.live) {
    // A page that is slow to make, as for a huge sweep, is asked for less often.
    await new Promise((resume) => setTimeout(resume, Math.max(main.dataset.live, 4 * cost)));
    if (document.hidden) continue;
    const started = performance.now();
    try {
      morph(main, (await fetchPage(location.href, { signal: leaving.signal })).getElementById("main"));
      showTrouble(null);
    } catch (error) {
      if (leaving.signal.aborted) return;
      if (error.status === 401 || error.status === 404) return location.reload();
      showTrouble(error);
    }
    cost = Math.min(performance.now() - started, 15000);
  }
}

stayLive(document.getElementById("main"));
