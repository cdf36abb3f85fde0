// Draws over the painted faces: edges, wires, the mesh, arrows, labels and rulers.

import { cornersOf, dot, middleOf } from "./view-camera.js";

const STEP = 3; // Pixels between the tests of whether a line is hidden.
const ARROW = 46;
const MUTED = "#5d6877";
const AXIS_COLORS = ["#c0392b", "#1e8449", "#1769c9"];
const UNITS = [[1, "m"], [1e-3, "mm"], [1e-6, "µm"], [1e-9, "nm"]];

export const unitFor = (size) => UNITS.find(([factor]) => size >= 2 * factor) ?? UNITS.at(-1);
export const rounded = (value, digits = 5) => String(Number(value.toPrecision(digits))).replace("-", "−");

export function* segmentsOf(lines) {
  for (const line of lines) for (let at = 1; at < line.length; at++) yield [line[at - 1], line[at]];
}

export function* packedSegments(values) {
  for (let at = 0; at < values.length; at += 6) yield [values.subarray(at, at + 3), values.subarray(at + 3, at + 6)];
}

export function* gridSegments(grid, { axis, position }) {
  const [u, v] = [0, 1, 2].filter((other) => other !== axis);
  for (const [across, along] of [[u, v], [v, u]]) {
    for (const place of grid[across]) {
      yield [grid[along][0], grid[along].at(-1)].map((end) => Object.assign([], { [axis]: position, [across]: place, [along]: end }));
    }
  }
}

export class Pen {
  #labels = [];

  constructor(context, camera, painted, cut) {
    Object.assign(this, { context, camera, painted, cutDepth: cut && camera.depthsOf(cut) });
    Object.assign(context, { lineCap: "round", lineJoin: "round", font: "12px " + getComputedStyle(document.body).fontFamily, textAlign: "center", textBaseline: "middle" });
  }

  // With `through`, also where solid matter lies in front.
  stroke(segments, color, { width = 1, opacity = 1, dash = [], through = false, lift = 0 } = {}) {
    const { context, camera } = this;
    context.beginPath();
    for (const [start, end] of segments) {
      const [a, b] = [camera.project(...start), camera.project(...end)];
      const [first, last] = this.#onScreen(a, b);
      const at = (share, axis) => a[axis] + share * (b[axis] - a[axis]);
      const steps = Math.ceil(((last - first) * Math.hypot(b[0] - a[0], b[1] - a[1])) / STEP);
      let from = null;
      for (let step = 0; step <= steps; step++) {
        const share = first + (step * (last - first)) / steps;
        const middle = share + (last - first) / (2 * steps);
        const isSeen = step < steps && this.#isSeen(at(middle, 0), at(middle, 1), at(middle, 2), through, lift);
        if (isSeen) from ??= share;
        if (isSeen || from === null) continue;
        context.moveTo(at(from, 0), at(from, 1));
        context.lineTo(at(share, 0), at(share, 1));
        from = null;
      }
    }
    Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: opacity });
    context.setLineDash(dash);
    context.stroke();
    context.setLineDash([]);
    context.globalAlpha = 1;
  }

  #onScreen(a, b) {
    let [first, last] = [0, 1];
    [this.camera.width, this.camera.height].forEach((side, axis) => {
      const shares = [-1, side + 1].map((border) => (border - a[axis]) / (b[axis] - a[axis]));
      [first, last] = [Math.max(first, Math.min(...shares)), Math.min(last, Math.max(...shares))];
    });
    return first < last ? [first, last] : [0, 0];
  }

  #isSeen(x, y, depth, through, lift) {
    if (this.cutDepth && depth + lift + 0.5 < this.cutDepth(x, y)) return false;
    if (through) return true;
    const { solidDepths, density, image } = this.painted;
    const at = Math.floor(y * density) * image.width + Math.floor(x * density);
    // An edge lies between pixels, so the farthest neighbour decides.
    const behind = Math.max(solidDepths[at - 1], solidDepths[at + 1], solidDepths[at - image.width], solidDepths[at + image.width]);
    return !(depth - lift - 0.5 > behind);
  }

  spot(point, color, radius = 4) {
    const [x, y] = this.camera.project(...point);
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(this.context, { fillStyle: color, strokeStyle: "white", lineWidth: 1.5 });
    this.context.fill();
    this.context.stroke();
  }

  // A numbered pin, for a warning or an error.
  pin(point, text, color) {
    const [x, y] = this.camera.project(...point);
    this.spot(point, color, 9);
    this.#write(text, x, y + 0.5, "white", false);
  }

  // Gives the tip. One that points along the line of sight is a ring, with a cross if it points away.
  arrow(point, direction, color, length = ARROW) {
    return this.#arrowFrom(...this.camera.project(...point).slice(0, 2), direction, color, length);
  }

  #arrowFrom(x, y, direction, color, length) {
    const { context, camera } = this;
    const norm = Math.hypot(...direction) / length;
    const [dx, dy] = [dot(direction, camera.right) / norm, -dot(direction, camera.up) / norm];
    const angle = Math.atan2(dy, dx);
    context.beginPath();
    if (Math.hypot(dx, dy) < 6) {
      const reach = dot(direction, camera.ahead) > 0 ? 4 : 0.4;
      context.arc(x, y, 6, 0, 2 * Math.PI);
      for (const side of [-reach, reach]) context.moveTo(x - reach, y - side), context.lineTo(x + reach, y + side);
    } else {
      context.moveTo(x, y);
      context.lineTo(x + dx, y + dy);
      for (const turn of [-0.45, 0.45]) {
        context.moveTo(x + dx - 8 * Math.cos(angle + turn), y + dy - 8 * Math.sin(angle + turn));
        context.lineTo(x + dx, y + dy);
      }
    }
    Object.assign(context, { strokeStyle: color, lineWidth: 2 });
    context.stroke();
    return [x + dx, y + dy];
  }

  // Above a place on the screen, or below the labels that are there already.
  label(text, [x, y], color) {
    const width = this.context.measureText(text).width;
    let top = y - 14;
    while (this.#labels.some((other) => Math.abs(other.x - x) < (other.width + width) / 2 + 2 && Math.abs(other.top - top) < 13)) top += 28;
    this.#labels.push({ x, top, width });
    this.#write(text, x, top, color);
  }

  #write(text, x, y, color, hasHalo = true) {
    Object.assign(this.context, { fillStyle: color, strokeStyle: "#ffffffdd", lineWidth: 3 });
    if (hasHalo) this.context.strokeText(text, x, y);
    this.context.fillText(text, x, y);
  }

  // Ticks along the lowest or leftmost edge of a box, for each axis that is not seen end-on.
  rulers(box, [factor, unit]) {
    const { camera, context } = this;
    const [middleX, middleY] = camera.project(...middleOf(box));
    for (const axis of [0, 1, 2]) {
      const along = [camera.right[axis], -camera.up[axis]];
      const pixels = Math.hypot(...along) * camera.scale;
      if (pixels * (box[1][axis] - box[0][axis]) < 40) continue;
      let out = [-along[1], along[0]].map((share) => share / Math.hypot(...along));
      if (Math.abs(out[1]) > 0.05 ? out[1] < 0 : out[0] > 0) out = out.map((share) => -share);
      const outward = (corner) => dot([...out, 0], camera.project(...corner).map((value, n) => value - [middleX, middleY, 0][n]));
      const corner = cornersOf(box).reduce((best, one) => (outward(one) > outward(best) + 0.01 ? one : best));
      const at = (value, away) => camera.project(...corner.with(axis, value)).slice(0, 2).map((place, n) => place + away * out[n]);
      const power = 10 ** Math.floor(Math.log10(48 / pixels));
      const step = power * [1, 2, 5, 10].find((multiple) => multiple * power * pixels >= 48);
      const [first, last] = [Math.ceil(box[0][axis] / step - 1e-6), Math.floor(box[1][axis] / step + 1e-6)];
      if (last - first > 2000) continue;
      context.beginPath();
      context.moveTo(...at(box[0][axis], 6));
      context.lineTo(...at(box[1][axis], 6));
      for (let tick = first; tick <= last; tick++) context.moveTo(...at(tick * step, 6)), context.lineTo(...at(tick * step, 11));
      Object.assign(context, { strokeStyle: "#aab2bd", lineWidth: 1 });
      context.stroke();
      const sideways = 6 * Math.abs(out[0]);
      for (let tick = first; tick <= last; tick++) this.#write(rounded((tick * step) / factor, 8), ...at(tick * step, 20 + sideways), MUTED);
      const isUpright = Math.abs(out[0]) > 0.9;
      const [x, y] = isUpright ? at(box[along[1] < 0 ? 1 : 0][axis], 24) : at(middleOf(box)[axis], 38 + 4 * sideways);
      this.#write(`${"xyz"[axis]} (${unit})`, x, y - 18 * isUpright, AXIS_COLORS[axis]);
    }
  }

  compass() {
    const [x, y] = [this.camera.width - 46, this.camera.height - 42];
    AXIS_COLORS.forEach((color, axis) => {
      if (axis === this.camera.axis) return;
      const tip = this.#arrowFrom(x, y, [0, 0, 0].with(axis, 1), color, 24);
      this.#write("xyz"[axis], x + 1.35 * (tip[0] - x), y + 1.35 * (tip[1] - y), color);
    });
  }
}
