// A scene with a camera on it: what is shown, how it is drawn on a canvas, and what lies under a point of that.

import { boxRound, Camera, middleOf, sizeOf } from "./view-camera.js";
import { gridSegments, packedSegments, Pen, segmentsOf, unitFor } from "./view-lines.js";
import { facesOf, paint } from "./view-raster.js";

const OPACITY = { dielectric: 0.42, metal: 1, void: 0, port: 0.1, source: 0.1, element: 0.75, monitor: 0.12, wall: 0.13, frame: 0 };
const [SELECTED, WRONG, DOUBTED] = ["#1769c9", "#b3261e", "#b56d00"];
const NEAR = 7; // Pixels within which a click meets a line.

export const isWithin = (path, outer) => `${path}.`.startsWith(`${outer}.`);
const channels = (color) => [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
const darker = (color, share = 0.55) => `rgb(${channels(color).map((value) => share * value)})`;
const unpacked = (text) => new Float32Array(Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0)).buffer);
const isMatter = (part) => ["dielectric", "metal", "void"].includes(part.role);

const withoutPlane = (part) => (part.arrows.length ? { ...part, triangles: [], edges: [], bounds: [0, 1].map(() => part.arrows[0][0]) } : part);

// From the server's JSON.
export function readScene(scene) {
  const parts = scene.parts.map((part) => ({ ...part, triangles: unpacked(part.triangles), edges: unpacked(part.edges) }));
  return { ...scene, parts, cells: unpacked(scene.cells) };
}

export class Stage {
  camera = new Camera();
  selected = []; // Paths.
  wrong = [];
  cut = null;
  showsMesh = false;
  seesThrough = false;
  isBare = false; // Without rulers and labels, as a small picture.

  show(scene, hidden = []) {
    this.scene = scene;
    this.parts = scene.parts.filter((part) => !hidden.some((path) => isWithin(part.path, path)));
    if (this.isBare) this.parts = this.parts.filter((part) => !["frame", "wall", "monitor"].includes(part.role)).map(withoutPlane);
    this.box = boxRound((this.isBare ? this.parts : scene.parts).map((part) => part.bounds));
    this.faces = facesOf(this.parts);
  }

  get unit() {
    return unitFor(sizeOf(this.box));
  }

  #tint(part) {
    const isAmong = (paths) => paths.some((path) => isWithin(part.path, path));
    return this.wrong.includes(part.path) ? WRONG : isAmong(this.selected) ? SELECTED : null;
  }

  #paint(window, density, onHit) {
    const identities = [];
    const looks = this.parts.map((part) => {
      const tint = this.#tint(part);
      const [red, green, blue] = channels(part.color).map((value, n) => (tint ? 0.6 * value + 0.4 * channels(tint === WRONG ? "#ff3020" : "#ffffff")[n] : value));
      const opacity = Math.max(this.seesThrough ? Math.min(OPACITY[part.role], 0.3) : OPACITY[part.role], tint && part.role !== "frame" ? (part.role === "dielectric" ? 0.7 : 0.3) : 0);
      const key = `${part.role} ${part.color} ${tint}`;
      return { red, green, blue, opacity, identity: identities.includes(key) ? identities.indexOf(key) : identities.push(key) - 1 };
    });
    return paint(this.faces, looks, this.camera, { window, density, size: sizeOf(this.box), cut: this.cut, onHit });
  }

  // `density` is of the faces, in samples to a CSS pixel. Lines are always as sharp as the screen.
  draw(canvas, density) {
    const { width, height } = this.camera;
    Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    if (!this.box) return;
    const painted = this.#paint({ x: 0, y: 0, width, height }, density);
    const faces = new OffscreenCanvas(painted.image.width, painted.image.height);
    faces.getContext("2d").putImageData(painted.image, 0, 0);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.drawImage(faces, 0, 0, width, height);
    const pen = new Pen(context, this.camera, painted, this.cut);
    if (this.showsMesh) this.#drawMesh(pen);
    if (!this.isBare) pen.rulers(this.box, this.unit), pen.compass();
    for (const part of this.parts) this.#drawLines(pen, part);
    for (const part of this.parts) this.#drawMarks(pen, part);
    if (!this.isBare) this.#drawPins(pen);
  }

  // On the cut; or on what is seen, if that is seen along an axis; or else on the most telling plane.
  #drawMesh(pen) {
    const { grid, cells, plane: [axis, position] } = this.scene;
    const isFacing = this.camera.axis >= 0 && grid.every((lines, other) => other === this.camera.axis || lines.length > 1);
    const style = { width: 0.7, opacity: 0.4, lift: 1, through: isFacing && !this.cut };
    const plane = this.cut ?? (isFacing ? { axis: this.camera.axis, position: middleOf(this.box)[this.camera.axis] } : { axis, position });
    pen.stroke(grid.length ? gridSegments(grid, plane) : packedSegments(cells), "#22324a", style);
  }

  #drawLines(pen, part) {
    const tint = this.#tint(part);
    const outline = () => [...packedSegments(part.edges), ...(part.role === "frame" ? segmentsOf(part.lines) : [])];
    const isFaint = part.role === "void" || part.role === "frame";
    if (part.role !== "wall" || tint) {
      const [width, opacity] = tint ? [2.5, 1] : part.role === "dielectric" || isFaint ? [1, 0.6] : [1.2, 0.9];
      const color = tint ?? (isMatter(part) ? darker(part.color) : part.color);
      pen.stroke(outline(), color, { width, opacity, dash: isFaint ? [5, 4] : [], through: part.role === "frame" && !part.edges.length });
    }
    if (tint) pen.stroke(outline(), tint, { opacity: 0.4, through: true });
    if (part.role === "frame") return;
    const lift = part.radius * this.camera.scale;
    const width = Math.max(2 * lift, isMatter(part) ? 2.5 : 4);
    pen.stroke(segmentsOf(part.lines), tint ?? darker(part.color, isMatter(part) ? 0.8 : 1), { width, lift, through: !isMatter(part) });
  }

  #drawMarks(pen, part) {
    const color = this.#tint(part) ?? part.color;
    const onScreen = (point) => this.camera.project(...point).slice(0, 2);
    for (const line of part.lines) {
      const [start, end] = [line[0], line.at(-1)].map(onScreen);
      if (line.length < 3 && Math.hypot(end[0] - start[0], end[1] - start[1]) < 8) pen.spot(line[0], color);
    }
    const tips = part.arrows.map(([place, direction]) => pen.arrow(place, direction, color, this.isBare ? 22 : undefined));
    if (this.isBare || isMatter(part) || !part.name) return;
    const [tip, foot] = [tips[0], onScreen(part.arrows[0]?.[0] ?? middleOf(part.bounds))];
    pen.label(part.name, tip && (tip[1] < foot[1] || part.role === "source") ? [tip[0], tip[1] + 28 * (tip[1] > foot[1] + 6)] : foot, color);
  }

  #drawPins(pen) {
    const middles = (paths) => paths.slice(0, 8).flatMap((path) => this.parts.find((part) => part.path === path) ?? []).map((part) => middleOf(part.bounds));
    this.scene.warnings.forEach(({ paths, points }, number) => {
      for (const point of points.length ? points : middles(paths)) pen.pin(point, number + 1, DOUBTED);
    });
    for (const point of middles(this.wrong)) pen.pin(point, "!", WRONG);
  }

  // The parts under a point of the screen, the likeliest to be meant first; and the nearest point of matter there.
  pick(x, y) {
    const met = new Map();
    this.#paint({ x: x - 0.5, y: y - 0.5, width: 1, height: 1 }, 1, (number, depth) => met.has(this.parts[number]) || met.set(this.parts[number], depth));
    const isNear = (points) => distanceTo(x, y, ...points.map((point) => this.camera.project(...point))) < NEAR;
    const drawn = (part) => [...segmentsOf(part.lines), ...part.lines.map(([first]) => [first, first]), ...part.arrows.map(([place]) => [place, place])];
    const lines = this.parts.filter((part) => part.role !== "frame" && drawn(part).some(isNear));
    const rank = (part) => (part.role === "wall" ? Infinity : sizeOf(part.bounds) * (part.role === "void" ? 1.01 : 1));
    const bySize = (parts) => parts.toSorted((one, other) => rank(one) - rank(other) || 0);
    const depth = [...met].find(([part]) => isMatter(part) && part.role !== "void")?.[1];
    return { parts: [...new Set([...bySize(lines), ...bySize([...met.keys()])])], point: depth === undefined ? null : this.camera.pointAt(x, y, depth) };
  }
}

function distanceTo(x, y, [x0, y0], [x1, y1]) {
  const share = Math.max(0, Math.min(1, ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1)));
  return Math.hypot(x0 + share * (x1 - x0) - x, y0 + share * (y1 - y0) - y);
}
