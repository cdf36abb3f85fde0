// A parallel projection. Space is in metres with z up; the screen is in CSS pixels, and depth grows away from the eye.

const DEGREE = Math.PI / 180;
export const STANDPOINTS = { corner: [-58, 28], top: [-90, 90], front: [-90, 0], side: [0, 0] };

export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const middleOf = ([low, high]) => low.map((value, axis) => (value + high[axis]) / 2);
export const sizeOf = ([low, high]) => Math.hypot(...low.map((value, axis) => high[axis] - value));
export const cornersOf = (box) => [0, 1, 2, 3, 4, 5, 6, 7].map((n) => [0, 1, 2].map((axis) => box[(n >> axis) & 1][axis]));

export function boxRound(boxes) {
  const end = (side, pick) => [0, 1, 2].map((axis) => boxes.reduce((far, box) => pick(far, box[side][axis]), boxes[0][side][axis]));
  return boxes.length ? [end(0, Math.min), end(1, Math.max)] : null;
}

export class Camera {
  center = [0, 0, 0];
  scale = 1; // Pixels in a metre.
  width = 1;
  height = 1;

  turnTo(azimuth, elevation) {
    this.azimuth = azimuth;
    this.elevation = Math.max(-90, Math.min(90, elevation));
    const exact = (value) => (Math.abs(value) < 1e-12 ? 0 : value);
    const [cos, sin, level, rise] = [azimuth, this.elevation].flatMap((angle) => [Math.cos(angle * DEGREE), Math.sin(angle * DEGREE)].map(exact));
    this.right = [-sin, cos, 0];
    this.up = [-rise * cos, -rise * sin, level];
    this.ahead = [-level * cos, -level * sin, -rise];
  }

  // The axis along which it looks, or -1.
  get axis() {
    return this.ahead.findIndex((share) => Math.abs(share) > 0.9999);
  }

  fit(box, margin) {
    const reach = (direction) => dot(direction.map(Math.abs), box[1].map((high, axis) => high - box[0][axis]));
    const least = 1e-3 * (sizeOf(box) || 1);
    const room = [this.width - 2 * margin, this.height - 2.6 * margin].map((side) => Math.max(side, 40));
    this.center = middleOf(box);
    this.scale = Math.min(room[0] / Math.max(reach(this.right), least), room[1] / Math.max(reach(this.up), least));
  }

  project(x, y, z) {
    const offset = [x - this.center[0], y - this.center[1], z - this.center[2]];
    const { width, height, scale } = this;
    return [width / 2 + scale * dot(offset, this.right), height / 2 - scale * dot(offset, this.up), scale * dot(offset, this.ahead)];
  }

  pointAt(x, y, depth = 0) {
    const [across, down] = [x - this.width / 2, y - this.height / 2];
    return this.center.map((value, axis) => value + (across * this.right[axis] - down * this.up[axis] + depth * this.ahead[axis]) / this.scale);
  }

  pan(x, y) {
    this.center = this.pointAt(this.width / 2 - x, this.height / 2 - y);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const fixed = this.pointAt(x, y);
    this.scale *= factor;
    const [movedX, movedY] = this.project(...fixed);
    this.pan(x - movedX, y - movedY);
  }

  // The depth of a plane at each place on the screen; null if it is seen edge-on.
  depthsOf({ axis, position }) {
    const slope = this.ahead[axis];
    const atCorner = (position - this.pointAt(0, 0)[axis]) * this.scale;
    return Math.abs(slope) < 1e-3 ? null : (x, y) => (atCorner - x * this.right[axis] + y * this.up[axis]) / slope;
  }
}
