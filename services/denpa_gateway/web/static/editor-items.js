// What the page knows of the form's items and the job file does not: which are selected, unfolded or hidden.
// It keeps the view and the form in step.

import { request } from "./morph.js";
import { isWithin, readScene } from "./view-stage.js";
import "./view.js";

const main = document.getElementById("main");
let marks = { selected: [], unfolded: [], hidden: [] }; // Paths of rows.
let scene = null;
let wanted = null;
let isFetching = false;

const pathOf = (row) => row.id.slice("row-".length);
const view = () => document.querySelector("denpa-view");
const toggled = (paths, path) => (paths.includes(path) ? paths.filter((other) => other !== path) : [...paths, path]);
// The view counts its paths from `params`.
const inView = (paths) => paths.filter((path) => path.startsWith(view().dataset.root)).map((path) => path.slice(view().dataset.root.length));

export const savedMarks = () => marks;

export function restoreMarks(saved) {
  marks = saved;
  decorate();
}

// Items keep their marks as their list changes.
export function followEdit({ op, steps, value }) {
  const place = steps?.at(-1);
  if (!["copy", "move", "remove"].includes(op) || typeof place !== "number") return;
  const list = `${steps.slice(0, -1).join(".")}.`;
  const after = (old) => {
    if (old === place) return { copy: old, move: value, remove: null }[op];
    const without = old - (op !== "copy" && old > place);
    return without + (op === "copy" ? old > place : op === "move" && without >= value);
  };
  const moved = (path) => {
    if (!path.startsWith(list)) return [path];
    const [old, ...rest] = path.slice(list.length).split(".");
    return after(Number(old)) === null ? [] : [list + [after(Number(old)), ...rest].join(".")];
  };
  marks = Object.fromEntries(Object.entries(marks).map(([name, paths]) => [name, paths.flatMap(moved)]));
  scene &&= { ...scene, isOutdated: true };
  if (op === "copy") marks = { ...marks, selected: [list + (place + 1)], unfolded: [...marks.unfolded, list + (place + 1)] };
}

export function unfold(path) {
  const steps = path.split(".");
  marks = { ...marks, unfolded: [...new Set([...marks.unfolded, ...steps.map((_, at) => steps.slice(0, at + 1).join("."))])] };
}

// The parts that errors lie in.
function wrongParts() {
  const paths = inView([...document.querySelectorAll(".faults [data-path]")].map((fault) => fault.dataset.path));
  const nearest = (path) => scene.parts.map((part) => part.path).filter((own) => isWithin(path, own)).sort().at(-1) ?? [];
  return paths.flatMap(nearest);
}

// Called after every change of the page, which the server draws without these marks.
export function decorate() {
  for (const row of main.querySelectorAll(".field")) {
    const path = pathOf(row);
    row.classList.toggle("selected", marks.selected.includes(path));
    if (row.classList.contains("folds")) {
      if (row.classList.contains("faulty")) unfold(path);
      row.classList.toggle("unfolded", marks.unfolded.includes(path));
      row.querySelector(".fold").ariaExpanded = marks.unfolded.includes(path);
    }
    const eye = row.querySelector(":scope > .tools > .eye");
    if (!eye) continue;
    const [own] = inView([path]);
    const parts = scene?.parts.filter((part) => isWithin(part.path, own)) ?? [];
    eye.classList.toggle("idle", !parts.length);
    eye.ariaPressed = marks.hidden.includes(path);
    row.querySelector(".swatch").style.background = parts[0]?.color ?? "";
  }
  if (scene && view()) view().show(scene, { hidden: inView(marks.hidden), selected: inView(marks.selected), wrong: wrongParts() });
}

// Only the newest wish is fetched, and one at a time. With `edit`, it is a look at what is still being typed.
export async function refreshView(text, edit = null) {
  wanted = { text, edit };
  if (isFetching || !view()) return;
  isFetching = view().ariaBusy = true;
  try {
    while (wanted) {
      const body = JSON.stringify(wanted);
      wanted = null;
      const answer = await request("/editor/view", { method: "POST", headers: { "Content-Type": "application/json" }, body });
      const fresh = await answer.json();
      if (fresh) scene = withLastLook(readScene(fresh));
      decorate();
    }
  } finally {
    isFetching = false;
    if (view()) view().ariaBusy = false;
  }
}

// A part that is half typed, or wrong, stays as it last was.
function withLastLook(fresh) {
  if (!scene || scene.isOutdated) return fresh;
  const faults = inView([...document.querySelectorAll(".faults [data-path]")].map((fault) => fault.dataset.path));
  const isKept = (part) => !fresh.parts.some(({ path }) => path === part.path) && (fresh.is_quick || faults.some((path) => isWithin(path, part.path)));
  const parts = [...fresh.parts];
  scene.parts.forEach((part, place) => isKept(part) && parts.splice(place, 0, part));
  return { ...fresh, parts, warnings: fresh.is_quick ? scene.warnings.map(({ text }) => ({ text, paths: [], points: [] })) : fresh.warnings };
}

function select(paths) {
  if (String(paths) === String(marks.selected)) return;
  marks = { ...marks, selected: paths };
  decorate();
}

export function reveal(path) {
  unfold(path);
  decorate();
  const steps = path.split(".");
  const row = steps.map((_, at) => document.getElementById(`row-${steps.slice(0, steps.length - at).join(".")}`)).find(Boolean);
  // On a narrow screen the form lies below the view, which must not scroll away under the finger.
  if (matchMedia("(min-width: 1081px)").matches) row?.scrollIntoView({ block: "nearest" });
}

// The nearest row round an element that is drawn in the view.
function drawnRow(element) {
  for (let row = element.closest(".field"); row && scene && view(); row = row.parentElement.closest(".field")) {
    const [own] = inView([pathOf(row)]);
    if (scene.parts.some((part) => part.path === own || (row.matches(".items > *") && isWithin(part.path, own)))) return row;
  }
  return null;
}

export function watchItems({ beforeHiding }) {
  main.addEventListener("pick", ({ detail }) => {
    select(detail.map((path) => view().dataset.root + path));
    if (marks.selected.length) reveal(marks.selected[0]);
  });
  main.addEventListener("focusin", ({ target }) => {
    if (target.closest(".field") && !target.matches(".tool")) select([drawnRow(target) ?? []].flat().map(pathOf));
  });
  main.addEventListener("click", ({ target }) => {
    const [row, fault] = [target.closest(".field"), target.closest(".faults [data-path]")];
    if (fault) reveal(fault.dataset.path);
    if (target.closest(".eye")) {
      beforeHiding();
      restoreMarks({ ...marks, hidden: toggled(marks.hidden, pathOf(row)) });
    } else if (target.closest(".fold, .gist")) {
      restoreMarks({ ...marks, unfolded: toggled(marks.unfolded, pathOf(row)), selected: [drawnRow(row) ?? []].flat().map(pathOf) });
    }
  });
}
