// <denpa-pattern pattern="JSON"> draws a far field as a surface whose radius and colour are its level in dB.
// It paints facets from back to front on a plain canvas, because remote desktops often have no WebGL.

import { decoded, element } from "./elements.js";
import { Camera, dot } from "./view-camera.js";

const DEGREE = Math.PI / 180;
const FACETS_WHILE_TURNING = 4000;
const AXIS_LENGTH = 1.2;
const BAR_ROOM = 64;
const ARROWS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };

function colorAt(stops, share, light = 1) {
  const place = share * (stops.length - 1);
  const below = Math.min(Math.floor(place), stops.length - 2);
  return `rgb(${stops[below].map((low, channel) => Math.round(light * (low + (place - below) * (stops[below + 1][channel] - low))))})`;
}

class Pattern extends HTMLElement {
  static observedAttributes = ["pattern"];
  #canvas = element("canvas");
  #readout = element("output");
  #camera = new Camera();
  #sizes = new ResizeObserver(() => this.#schedule());
  #pattern;
  #points = [];
  #painted = [];
  #dragged = null;
  #request;

  constructor() {
    super();
    this.#camera.turnTo(35, 22);
    this.onpointerdown = (event) => {
      this.#dragged = event;
      this.setPointerCapture(event.pointerId);
    };
    this.onpointermove = (event) => {
      if (!this.#dragged) return this.#read(event);
      this.#turn(event.clientX - this.#dragged.clientX, event.clientY - this.#dragged.clientY);
      this.#dragged = event;
    };
    this.onlostpointercapture = () => {
      this.#dragged = null;
      this.#schedule();
    };
    this.onpointerleave = () => (this.#readout.value = "");
    this.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      this.#turn(...ARROWS[event.key]);
    };
  }

  connectedCallback() {
    this.append(this.#canvas, this.#readout);
    this.#sizes.observe(this);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
  }

  attributeChangedCallback(_, __, text) {
    const { theta, phi, top, range, levels, colors, unit } = JSON.parse(text);
    const stops = colors.map((color) => [1, 3, 5].map((start) => parseInt(color.slice(start, start + 2), 16)));
    this.#pattern = { rows: theta.length, columns: phi.length, top, range, unit, stops };
    this.#points = Array.from(decoded(levels, Float32Array), (level, index) => {
      const angles = [theta[Math.floor(index / phi.length)], phi[index % phi.length]];
      const [down, round] = angles.map((angle) => angle * DEGREE);
      const radius = Math.max(0, Math.min(1, 1 + (level - top) / range));
      const direction = [Math.sin(down) * Math.cos(round), Math.sin(down) * Math.sin(round), Math.cos(down)];
      return { level, angles, radius, place: direction.map((part) => radius * part) };
    });
    this.#schedule();
  }

  #turn(right, down) {
    this.#camera.turnTo(this.#camera.azimuth - right / 2, this.#camera.elevation + down / 2);
    this.#schedule();
  }

  #schedule() {
    cancelAnimationFrame(this.#request);
    this.#request = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const [width, height] = [this.clientWidth, this.clientHeight];
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = this.#canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: `12px ${getComputedStyle(this).fontFamily}`, textBaseline: "middle", lineJoin: "round" });
    const { right, up, ahead } = this.#camera;
    const scale = Math.min(width - BAR_ROOM, height) / (2 * AXIS_LENGTH + 0.25);
    const onScreen = (place) => [(width - BAR_ROOM) / 2 + scale * dot(place, right), height / 2 - scale * dot(place, up), scale * dot(place, ahead)];
    this.#painted = this.#facets(this.#points.map(({ place }) => onScreen(place)));
    for (const { corners, color } of [...this.#painted, ...this.#axes(onScreen)].sort((a, b) => b.depth - a.depth)) {
      pen.beginPath();
      for (const [x, y] of corners) pen.lineTo(x, y);
      pen.closePath();
      pen.fillStyle = pen.strokeStyle = color;
      pen.fill();
      pen.stroke(); // Closes the hairlines between facets.
    }
    Object.assign(pen, { fillStyle: "#2b3440", textAlign: "center" });
    [..."xyz"].forEach((name, axis) => pen.fillText(name, ...onScreen([0, 0, 0].with(axis, AXIS_LENGTH + 0.07)).slice(0, 2)));
    this.#drawBar(pen, width - BAR_ROOM + 8, 40, height - 70);
  }

  #facets(screen) {
    const { rows, columns, stops } = this.#pattern;
    const step = this.#dragged ? Math.ceil(Math.sqrt((rows * columns) / FACETS_WHILE_TURNING)) : 1;
    const facets = [];
    for (let row = 0; row < rows - 1; row += step) {
      for (let column = 0; column < columns - 1; column += step) {
        const [nextRow, nextColumn] = [Math.min(row + step, rows - 1), Math.min(column + step, columns - 1)];
        const indices = [row * columns + column, row * columns + nextColumn, nextRow * columns + nextColumn, nextRow * columns + column];
        const radius = indices.reduce((sum, index) => sum + this.#points[index].radius, 0) / 4;
        if (!radius) continue;
        const corners = indices.map((index) => screen[index]);
        const [a, b] = [0, 1].map((first) => corners[first].map((value, axis) => corners[first + 2][axis] - value));
        const normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
        const facing = Math.abs(normal[2]) / (Math.hypot(...normal) || 1);
        const depth = corners.reduce((sum, corner) => sum + corner[2], 0) / 4;
        facets.push({ corners, depth, color: colorAt(stops, radius, 0.7 + 0.3 * facing), point: this.#points[indices[0]] });
      }
    }
    return facets;
  }

  // In short pieces, so that the surface hides what lies inside or behind it.
  #axes(onScreen) {
    return Array.from({ length: 3 * 60 }, (_, number) => {
      const corners = [0, 1].map((end) => onScreen([0, 0, 0].with(number % 3, (AXIS_LENGTH * (Math.floor(number / 3) + end)) / 60)));
      return { corners, depth: corners[0][2], color: "#66707d" };
    });
  }

  #drawBar(pen, x, y, height) {
    const { top, range, unit, stops } = this.#pattern;
    pen.textAlign = "left";
    pen.fillText(unit, x, y - 18);
    const tick = range > 30 ? 10 : 5;
    for (let level = Math.floor(top / tick) * tick; level >= top - range; level -= tick) {
      pen.fillText(String(level).replace("-", "−"), x + 17, y + (height * (top - level)) / range);
    }
    pen.fillStyle = pen.createLinearGradient(0, y + height, 0, y);
    stops.forEach((stop, index) => pen.fillStyle.addColorStop(index / (stops.length - 1), `rgb(${stop})`));
    pen.fillRect(x, y, 12, height);
  }

  #read({ offsetX: x, offsetY: y }) {
    const holds = ({ corners }) =>
      corners.filter(([x0, y0], index) => {
        const [x1, y1] = corners[(index + 1) % 4];
        return y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
      }).length % 2;
    const point = this.#painted.filter(holds).sort((a, b) => a.depth - b.depth)[0]?.point;
    this.#readout.value = point ? `${point.level.toFixed(2)} ${this.#pattern.unit} at θ = ${point.angles[0]}°, φ = ${point.angles[1]}°` : "";
  }
}

customElements.define("denpa-pattern", Pattern);
