// <denpa-view> shows a scene, with the controls of templates/view.html. A choice of a part sends the event `pick`.
// <denpa-picture src="URL"> is a small still of one.

import { request } from "./morph.js";
import { middleOf, sizeOf, STANDPOINTS } from "./view-camera.js";
import { rounded } from "./view-lines.js";
import { isWithin, readScene, Stage } from "./view-stage.js";

const MARGIN = 56;
const CUT_STEPS = 1000;
const DRAG = 4; // Pixels that a click may stray.
const KEYS = { ArrowLeft: [10, 0], ArrowRight: [-10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] };

function made(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function swatch(color) {
  const element = made("span", { className: "swatch" });
  element.style.background = color;
  return element;
}

class View extends HTMLElement {
  stage = new Stage();
  #home;
  #isFitted = true;
  #pointers = new Map();
  #travel = 0;
  #frame;
  #settling;

  #part = (name) => this.querySelector(`[data-part="${name}"]`);

  connectedCallback() {
    if (this.canvas) return;
    this.canvas = this.querySelector("canvas");
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    this.addEventListener("click", (event) => this.#press(event.target.closest("button")));
    this.addEventListener("input", (event) => (event.stopPropagation(), this.#adjust(event.target)));
    this.addEventListener("change", (event) => event.stopPropagation());
    const listeners = { pointerdown: this.#grab, pointermove: this.#drag, pointerup: this.#release, pointercancel: this.#release, wheel: this.#roll, keydown: this.#key };
    for (const [type, listener] of Object.entries(listeners)) this.canvas.addEventListener(type, listener.bind(this), { passive: false });
    this.canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    this.canvas.addEventListener("pointerleave", () => (this.#part("place").textContent = ""));
  }

  show(scene, { hidden = [], selected = [], wrong = [] } = {}) {
    Object.assign(this.stage, { selected, wrong }).show(scene, hidden);
    if (scene.home !== this.#home) this.#stand((this.#home = scene.home));
    this.#part("empty").hidden = Boolean(this.stage.box);
    this.#part("mesh").disabled = !(scene.grid.length || scene.cells.length || scene.is_quick);
    this.#listLayers();
    this.#listWarnings();
    this.#describeSelection();
    this.#labelCut();
    this.redraw();
  }

  // While it moves, a coarse picture comes first.
  redraw(isMoving = false) {
    cancelAnimationFrame(this.#frame);
    clearTimeout(this.#settling);
    if (isMoving) this.#settling = setTimeout(() => this.redraw(), 160);
    this.#frame = requestAnimationFrame(() => {
      const { stage, canvas } = this;
      if (!stage.scene || !canvas.clientWidth) return;
      Object.assign(stage.camera, { width: canvas.clientWidth, height: canvas.clientHeight });
      if (this.#isFitted && stage.box) stage.camera.fit(stage.box, MARGIN);
      stage.draw(canvas, isMoving ? 0.5 : Math.min(devicePixelRatio, 1.5));
    });
  }

  #stand(name) {
    this.#turn(...STANDPOINTS[name], name);
    this.#isFitted = true;
  }

  #turn(azimuth, elevation, name) {
    this.stage.camera.turnTo(azimuth, elevation);
    for (const button of this.querySelectorAll("[data-standpoint]")) button.ariaPressed = button.dataset.standpoint === name;
  }

  #press(button) {
    if (button?.dataset.standpoint) this.#stand(button.dataset.standpoint);
    if (button?.dataset.switch) button.ariaPressed = this.stage[button.dataset.switch] = !this.stage[button.dataset.switch];
    if (button?.paths) this.#choose(button.paths);
    if (button) this.redraw();
  }

  #choose(paths) {
    this.dispatchEvent(new CustomEvent("pick", { detail: paths, bubbles: true }));
  }

  #adjust(control) {
    const { box, scene, camera } = this.stage;
    const [menu, slider] = [this.#part("cut"), this.#part("depth")];
    const axis = menu.selectedIndex - 1;
    if (!box || axis < 0) {
      this.stage.cut = null;
    } else if (control === menu) {
      this.stage.cut = { axis, position: scene.plane[0] === axis && scene.grid.length ? scene.plane[1] : middleOf(box)[axis] };
      slider.value = (CUT_STEPS * (this.stage.cut.position - box[0][axis])) / (box[1][axis] - box[0][axis]);
      if (Math.abs(camera.ahead[axis]) < 0.1) this.#stand(["side", "front", "top"][axis]);
    } else {
      this.stage.cut = { axis, position: box[0][axis] + (slider.value / CUT_STEPS) * (box[1][axis] - box[0][axis]) };
    }
    this.#labelCut();
    this.redraw(control === slider);
  }

  #labelCut() {
    const { cut, box } = this.stage;
    this.#part("depth").hidden = !cut;
    this.#part("position").textContent = cut && box ? `${this.#length(cut.position)} ${this.stage.unit[1]}` : "";
  }

  #length(value, digits = 4) {
    return rounded(Math.abs(value) < 1e-6 * sizeOf(this.stage.box) ? 0 : value / this.stage.unit[0], digits);
  }

  #grab(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.#travel = this.#pointers.size ? DRAG : 0;
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  #drag(event) {
    const [last, here, { camera, box }] = [this.#pointers.get(event.pointerId), [event.offsetX, event.offsetY], this.stage];
    if (!box) return;
    if (!last) return this.#readOut(...here);
    const [dx, dy] = [here[0] - last[0], here[1] - last[1]];
    this.#pointers.set(event.pointerId, here);
    if ((this.#travel += Math.hypot(dx, dy)) < DRAG) return;
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      camera.zoom(Math.hypot(here[0] - other[0], here[1] - other[1]) / (Math.hypot(last[0] - other[0], last[1] - other[1]) || 1), ...other);
    } else if (event.shiftKey || event.buttons > 1) {
      camera.pan(dx, dy);
    } else {
      this.#turn(camera.azimuth - 0.4 * dx, camera.elevation + 0.4 * dy);
    }
    this.#isFitted &&= !(other || event.shiftKey || event.buttons > 1);
    this.redraw(true);
  }

  // A second click on the same place goes on to the next part that lies there.
  #release(event) {
    this.#pointers.delete(event.pointerId);
    if (this.#travel >= DRAG || event.type !== "pointerup" || event.button || !this.stage.box) return;
    const paths = [...new Set(this.stage.pick(event.offsetX, event.offsetY).parts.map((part) => part.path))];
    const isAgain = this.lastClick && Math.hypot(event.offsetX - this.lastClick[0], event.offsetY - this.lastClick[1]) < DRAG;
    this.lastClick = [event.offsetX, event.offsetY];
    this.#choose(paths.length ? [paths[isAgain ? (paths.indexOf(this.stage.selected[0]) + 1) % paths.length : 0]] : []);
  }

  #roll(event) {
    event.preventDefault();
    this.#zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), event.offsetX, event.offsetY);
  }

  #zoom(factor, x, y) {
    this.stage.camera.zoom(factor, x, y);
    this.#isFitted = false;
    this.redraw(true);
  }

  #key(event) {
    const [turn, factor] = [KEYS[event.key], { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key]];
    if (event.ctrlKey || event.metaKey || !(turn || factor)) return;
    event.preventDefault();
    if (factor) return this.#zoom(factor);
    this.#turn(this.stage.camera.azimuth + turn[0], this.stage.camera.elevation + turn[1]);
    this.redraw(true);
  }

  #readOut(x, y) {
    const { camera, faces } = this.stage;
    const point = faces.count < 20000 ? this.stage.pick(x, y).point : null;
    const known = (point ?? (camera.axis >= 0 ? camera.pointAt(x, y) : [])).map((value, axis) => [axis, value]);
    const words = known.filter(([axis]) => point || axis !== camera.axis).map(([axis, value]) => `${"xyz"[axis]} ${this.#length(value)}`);
    this.#part("place").textContent = words.length ? `${words.join("  ")} ${this.stage.unit[1]}` : "";
  }

  #describeSelection() {
    const { scene, selected } = this.stage;
    const parts = scene.parts.filter((part) => selected.includes(part.path));
    const [part] = parts;
    const span = (axis) => [...new Set(part.bounds.map((end) => this.#length(end[axis], 5)))].join(" to ");
    const extent = part && `${[0, 1, 2].map((axis) => `${"xyz"[axis]} ${span(axis)}`).join(", ")} ${this.stage.unit[1]}`;
    const words = part ? [made("strong", {}, part.name || part.path), ` ${[part.material, extent].filter(Boolean).join(" · ")}`] : [];
    this.#part("selection").replaceChildren(...words);
  }

  #listLayers() {
    const rows = this.stage.scene.stack.map(({ path, role, name, material, remark, thickness, color }) => {
      const words = made("span", {}, made("strong", {}, [name, thickness].filter(Boolean).join(", ")), material + remark);
      const row = made("button", { type: "button", className: role, paths: [path] }, swatch(color), words);
      row.ariaPressed = this.stage.selected.some((chosen) => isWithin(chosen, path));
      return row;
    });
    this.#part("stack").replaceChildren(...rows);
    this.#part("stack").hidden = !rows.length;
  }

  #listWarnings() {
    const rows = this.stage.scene.warnings.map(({ text, paths, points }, number) => {
      const pin = made("span", { className: "pin" }, paths.length || points.length ? number + 1 : "!");
      return made("li", {}, made(paths.length ? "button" : "div", paths.length ? { type: "button", paths } : {}, pin, text));
    });
    this.#part("warnings").replaceChildren(...rows);
  }
}

class Picture extends HTMLElement {
  async connectedCallback() {
    const stage = Object.assign(new Stage(), { isBare: true });
    const canvas = this.appendChild(made("canvas"));
    stage.show(readScene(await (await request(this.getAttribute("src"))).json()));
    stage.camera.turnTo(...STANDPOINTS.corner);
    new ResizeObserver(() => {
      if (!this.clientWidth || !stage.box) return;
      Object.assign(stage.camera, { width: this.clientWidth, height: this.clientHeight }).fit(stage.box, 10);
      stage.draw(canvas, 2);
      this.dataset.drawn = "";
    }).observe(this);
  }
}

customElements.define("denpa-view", View);
customElements.define("denpa-picture", Picture);
