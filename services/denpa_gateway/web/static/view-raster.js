// Paints the faces of a scene, with no need of a graphics card.
//
// Each pixel's ray is followed through all the faces that it meets. Where bodies overlap the later one counts, as in
// the solvers. So holes, faces that share a plane, and the fill of a cut all come out right with no further geometry.

import { dot } from "./view-camera.js";

const MOST_FACES = 96; // On one ray. The farthest are dropped.
const SAME_DEPTH = 3e-6; // Of the scene's size: the rounding of its coordinates.
const SHEET = -1;
const MARK = -2;
const MATTER = new Set(["dielectric", "metal", "void"]);

// The triangles of all parts in one list, each with its part and its body.
export function facesOf(parts) {
  const counts = parts.map((part) => (part.role === "frame" ? 0 : part.triangles.length / 9));
  const count = counts.reduce((sum, own) => sum + own, 0);
  const faces = { count, corners: new Float32Array(9 * count), part: new Int32Array(count), body: new Int32Array(count), owners: [] };
  let first = 0;
  parts.forEach((part, number) => {
    if (!counts[number]) return;
    const end = first + counts[number];
    faces.corners.set(part.triangles, 9 * first);
    faces.part.fill(number, first, end);
    faces.body.fill(MATTER.has(part.role) ? SHEET : MARK, first, end);
    for (const size of MATTER.has(part.role) ? part.bodies : []) {
      faces.body.fill(faces.owners.push(number) - 1, first, (first += size));
    }
    first = end;
  });
  return faces;
}

// `looks` has each part's colour, opacity and identity. `window` is in the screen's pixels, `density` samples to each.
export function paint(faces, looks, camera, { window, density, size, cut, onHit }) {
  const [width, height] = [window.width, window.height].map((side) => Math.max(Math.round(side * density), 1));
  const { places, shades } = projected(faces, camera, window, density);
  const image = new ImageData(width, height);
  const solidDepths = new Float32Array(width * height).fill(Infinity);
  const row = { counts: new Uint8Array(width), depths: new Float64Array(width * MOST_FACES), faces: new Int32Array(width * MOST_FACES) };
  const ray = new Ray(faces, looks, shades, row, SAME_DEPTH * size * camera.scale, onHit);
  const cutDepth = cut && camera.depthsOf(cut);
  const starting = byFirstRow(places, faces.count, height);
  let active = [];
  for (let y = 0; y < height; y++) {
    row.counts.fill(0);
    active = active.concat(starting[y]).filter((face) => addSpan(row, places, face, y + 0.5, width));
    const [left, next] = [0.5, 1.5].map((x) => (cutDepth ? cutDepth(window.x + x / density, window.y + (y + 0.5) / density) : 0));
    for (let x = 0; x < width; x++) {
      if (!row.counts[x]) continue;
      solidDepths[y * width + x] = ray.follow(x, cutDepth ? left + x * (next - left) : -Infinity);
      const at = 4 * (y * width + x);
      const covered = 1 - ray.clear;
      image.data[at] = ray.red / covered;
      image.data[at + 1] = ray.green / covered;
      image.data[at + 2] = ray.blue / covered;
      image.data[at + 3] = 255 * covered;
    }
  }
  return { image, solidDepths, density };
}

function projected({ corners, count }, camera, window, density) {
  const places = new Float64Array(9 * count);
  const shades = new Float32Array(count);
  const { center, right, up, ahead, scale } = camera;
  const [left, top] = [camera.width / 2 - window.x, camera.height / 2 - window.y];
  for (let at = 0; at < places.length; at += 3) {
    const offset = [corners[at] - center[0], corners[at + 1] - center[1], corners[at + 2] - center[2]];
    places[at] = density * (left + scale * dot(offset, right));
    places[at + 1] = density * (top - scale * dot(offset, up));
    places[at + 2] = scale * dot(offset, ahead);
  }
  for (let face = 0, at = 0; face < count; face++, at += 9) {
    const ux = places[at + 3] - places[at], uy = places[at + 4] - places[at + 1], uz = density * (places[at + 5] - places[at + 2]);
    const vx = places[at + 6] - places[at], vy = places[at + 7] - places[at + 1], vz = density * (places[at + 8] - places[at + 2]);
    const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
    // The lamp is above the viewer's left shoulder.
    const lit = (Math.sign(nz) * (0.3 * nx + 0.5 * ny + 0.81 * nz)) / (Math.hypot(nx, ny, nz) || 1);
    shades[face] = 0.6 + 0.48 * Math.max(lit, 0);
  }
  return { places, shades };
}

function byFirstRow(places, count, height) {
  const rows = Array.from({ length: height }, () => []);
  for (let face = 0, at = 1; face < count; face++, at += 9) {
    const first = Math.max(Math.ceil(Math.min(places[at], places[at + 3], places[at + 6]) - 0.5), 0);
    if (first < height) rows[first].push(face);
  }
  return rows;
}

// Enters a face in the pixels of one row, by depth. False once the row is below it.
function addSpan({ counts, depths, faces }, places, face, y, width) {
  let crossings = 0, x0 = 0, z0 = 0, x1 = 0, z1 = 0;
  for (let side = 0; side < 3; side++) {
    // Always from the upper end, so that two faces agree to the last bit on the edge that they share.
    let a = 9 * face + 3 * side, b = 9 * face + 3 * ((side + 1) % 3);
    if (places[a + 1] > places[b + 1]) { const upper = b; b = a; a = upper; }
    if (!(places[a + 1] <= y && y < places[b + 1])) continue;
    const share = (y - places[a + 1]) / (places[b + 1] - places[a + 1]);
    const x = places[a] + share * (places[b] - places[a]), z = places[a + 2] + share * (places[b + 2] - places[a + 2]);
    if (crossings++ && x >= x0) { x1 = x; z1 = z; } else { x1 = x0; z1 = z0; x0 = x; z0 = z; }
  }
  if (crossings < 2) return false;
  const slope = (z1 - z0) / (x1 - x0), end = Math.min(Math.ceil(x1 - 0.5), width);
  for (let x = Math.max(Math.ceil(x0 - 0.5), 0); x < end; x++) {
    const depth = z0 + slope * (x + 0.5 - x0), first = x * MOST_FACES;
    let at = first + Math.min(counts[x], MOST_FACES - 1);
    for (; at > first && depths[at - 1] > depth; at--) {
      depths[at] = depths[at - 1];
      faces[at] = faces[at - 1];
    }
    depths[at] = depth;
    faces[at] = face;
    if (counts[x] < MOST_FACES - 1) counts[x]++;
  }
  return true;
}

class Ray {
  red = 0.5;
  green = 0.5;
  blue = 0.5;
  clear = 0.5;
  #inside = new Int32Array(MOST_FACES);

  constructor(faces, looks, shades, row, sameDepth, onHit) {
    Object.assign(this, { faces, looks, shades, row, sameDepth, onHit });
  }

  // Mixes the colour of pixel x, and gives the depth at which nothing further can be seen.
  follow(x, cutDepth) {
    const { depths, faces: met, counts } = this.row, { part: parts, body: bodies, owners } = this.faces;
    const { looks, shades, sameDepth } = this, inside = this.#inside, end = x * MOST_FACES + counts[x];
    let held = 0, within = -1, isPastCut = false;
    this.red = this.green = this.blue = 0;
    this.clear = 1;
    for (let at = x * MOST_FACES; at < end; ) {
      const depth = depths[at], shade = shades[met[at]], before = within, heldBefore = held;
      if (!isPastCut && depth >= cutDepth - 2 * sameDepth) {
        isPastCut = true;
        if (within >= 0 && depth > cutDepth + 2 * sameDepth && this.#mix(within, 1, 1.9, cutDepth)) return cutDepth;
      }
      let sheet = -1;
      for (; at < end && depths[at] - depth <= sameDepth; at++) {
        const face = met[at], body = bodies[face];
        if (body === MARK && isPastCut) this.#mix(parts[face], 1, 1, depth);
        if (body === SHEET) sheet = Math.max(sheet, parts[face]);
        if (body < 0) continue;
        let place = 0;
        while (place < held && inside[place] !== body) place++;
        if (place === held) {
          inside[held++] = body;
          continue;
        }
        if (place >= heldBefore) sheet = Math.max(sheet, parts[face]); // Too thin to have an inside.
        inside[place] = inside[--held];
      }
      within = -1;
      for (let place = 0; place < held; place++) within = Math.max(within, owners[inside[place]]);
      if (!isPastCut) continue;
      if (sheet > Math.min(before, within) && this.#mix(sheet, shade, 1, depth)) return depth;
      if (before === within || (before >= 0 && within >= 0 && looks[before].identity === looks[within].identity)) continue;
      if (before >= 0) this.#mix(before, shade, 0.35, depth);
      if (within >= 0 && this.#mix(within, shade, 1, depth)) return depth;
    }
    return Infinity;
  }

  // True if it hides what lies behind.
  #mix(part, shade, strength, depth) {
    const { red, green, blue, opacity } = this.looks[part];
    const share = this.clear * Math.min(opacity * strength, 1);
    this.red += share * shade * red;
    this.green += share * shade * green;
    this.blue += share * shade * blue;
    this.clear -= share;
    this.onHit?.(part, depth);
    return this.clear < 0.02;
  }
}
