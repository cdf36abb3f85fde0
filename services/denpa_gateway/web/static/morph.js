// Updates the page in place from a newer rendering of it, so that focus, typing, ticks and zoom survive.

export async function fetchPage(address, options = {}) {
  const page = new DOMParser().parseFromString(await (await request(address, options)).text(), "text/html");
  localizeTimes(page);
  return page;
}

export async function request(address, { headers, ...options } = {}) {
  const csrf = document.querySelector("meta[name=csrf]").content;
  const response = await fetch(address, {
    ...options,
    headers: { "X-Requested-With": "fetch", "X-CSRF-Token": csrf, ...headers },
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: response.statusText }));
  throw Object.assign(new Error(problem.detail), { status: response.status });
}

export function showTrouble(error) {
  const toast = document.getElementById("trouble");
  toast.hidden = !error;
  toast.textContent = error?.status ? error.message : "Denpa is not answering, so this page may be out of date.";
}

export function localizeTimes(root) {
  const format = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
  for (const time of root.querySelectorAll("time")) {
    time.title = time.textContent;
    time.textContent = format.format(new Date(time.dateTime));
  }
}

export function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const restore = keepEntry(old, fresh);
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    value === null ? old.removeAttribute(name) : old.setAttribute(name, value);
  }
  if (!old.localName.startsWith("denpa-")) morphChildren(old, fresh);
  restore?.();
}

function morphChildren(old, fresh) {
  const isSame = (a, b) => a.nodeName === b.nodeName && a.id === b.id;
  let next = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    let match = next;
    // Only an id is worth looking ahead for: anything else might belong to a later sibling.
    while (child.id && match && !isSame(match, child)) match = match.nextSibling;
    if (!match || !isSame(match, child)) {
      old.insertBefore(child, next);
      continue;
    }
    while (next !== match) next = removed(next);
    next = match.nextSibling;
    morph(match, child);
  }
  while (next) next = removed(next);
}

function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

// A control takes the server's value only if that has changed, and never while the user is typing in it.
function keepEntry(old, fresh) {
  if (old.matches("select")) {
    const given = (menu) => menu.querySelector("[selected]")?.textContent;
    const index = given(old) === given(fresh) && old.length === fresh.length ? old.selectedIndex : fresh.selectedIndex;
    return () => old.selectedIndex === index || (old.selectedIndex = index);
  }
  if (!old.matches("textarea, input:not([type=file], [type=checkbox])")) return;
  const isTyping = old === document.activeElement && old.value !== old.defaultValue;
  const value = isTyping || old.defaultValue === fresh.defaultValue ? old.value : fresh.defaultValue;
  return () => old.value === value || (old.value = value);
}
