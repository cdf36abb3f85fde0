// Markers that a reader pins on curves. The browser keeps them, so they outlast a reload and show in the report.

import { decoded, element } from "./elements.js";

const MOST_PINS = 9;
const HINT = "Click a curve to pin a marker. Drag to zoom, and double-click to return.";
const SMITH_COLUMNS = ["size", "angle", "resistance", "reactance", "frequency"];

const numbers = (array) => decoded(array.bdata, Float64Array);
const shown = (value, digits = 5) => (Number.isFinite(value) ? String(Number(value.toPrecision(digits))) : "–");
const signed = (value, digits) => (value < 0 ? "" : "+") + shown(value, digits);
// Labels are escaped for Plotly.
const plain = (text = "") => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
const unitIn = (title) => plain(title?.text).match(/\(([^()]*)\)$/)?.[1] ?? "";

// What a marker needs of a trace: the values that it moves along, where each is drawn, and what it reads there.
function curveOf(trace, layout) {
  if (trace.hoverinfo === "skip" || !trace.type.startsWith("scatter") || trace.hoverinfo === "x+y+name") return null;
  if (trace.type === "scatterpolar") {
    const [along, values, unit] = [numbers(trace.theta), numbers(trace.r), unitIn(layout.annotations[0])];
    // The chart draws anything lower at its centre.
    const reading = (at) => `${values[at] <= layout.polar.radialaxis.range?.[0] ? "≤ " : ""}${shown(values[at])} ${unit}`;
    return { along, alongUnit: "°", values, unit, reading, place: (at) => ({ theta: [along[at]], r: [values[at]] }) };
  }
  const [x, y] = [numbers(trace.x), numbers(trace.y)];
  const place = (at) => ({ x: [x[at]], y: [y[at]] });
  if (!trace.customdata) {
    const unit = unitIn(layout.yaxis.title);
    return { along: x, alongUnit: unitIn(layout.xaxis.title), values: y, unit, place, reading: (at) => `${shown(y[at])} ${unit}` };
  }
  const table = numbers(trace.customdata);
  const width = table.length / x.length;
  const cell = (at, name) => table[at * width + SMITH_COLUMNS.indexOf(name)];
  const reading = (at) =>
    `|Γ| = ${shown(cell(at, "size"), 4)}, Z / Z₀ = ${shown(cell(at, "resistance"), 4)} ${signed(cell(at, "reactance"), 4)}j`;
  const along = x.map((_, at) => (trace.meta ? cell(at, "frequency") : at + 1));
  return { along, alongUnit: trace.meta ?? "", place, reading };
}

function nearest(along, { position, index }) {
  if (along[index] === position) return index; // A curve may pass the same position twice.
  const distance = (at) => Math.abs(along[at] - position);
  return along.reduce((best, _, at) => (distance(at) < distance(best) || Number.isNaN(along[best]) ? at : best), 0);
}

export class Pins {
  list = element("ul", { className: "pins" });
  #onChange;
  #key;
  #pins = [];
  #curves = [];

  constructor(onChange) {
    this.#onChange = onChange;
  }

  // Lists the markers of this figure, and returns the traces that draw them.
  traces(owner, data, layout) {
    this.#load(`pins ${owner} ${layout.uirevision}`);
    this.#curves = data.map((trace, number) => {
      const curve = curveOf(trace, layout);
      const namesakes = data.slice(0, number).filter(({ name }) => name === trace.name).length;
      return curve && { ...curve, trace, id: `${trace.name} ${namesakes}` };
    });
    const placed = this.#pins.flatMap((pin) => {
      const curve = this.#curves.find((one) => one?.id === pin.curve);
      return curve?.along.length ? [{ pin, curve, at: nearest(curve.along, pin) }] : [];
    });
    this.list.replaceChildren(...placed.map((one, number) => this.#row(one, `M${number + 1}`, number && placed[0])));
    if (!placed.length && this.#curves.some(Boolean)) this.list.append(element("li", { className: "hint" }, HINT));
    return placed.map(({ curve, at }, number) => ({
      ...curve.place(at),
      type: curve.trace.type,
      mode: "markers+text",
      text: [`M${number + 1}`],
      textposition: "bottom right",
      marker: { size: 10, color: curve.trace.line.color, line: { color: "white", width: 2 } },
      cliponaxis: false,
      hoverinfo: "skip",
      showlegend: false,
      legendgroup: curve.trace.legendgroup,
    }));
  }

  toggle(traceNumber, index) {
    const curve = this.#curves[traceNumber];
    if (!curve) return;
    const others = this.#pins.filter((pin) => pin.curve !== curve.id || nearest(curve.along, pin) !== index);
    const added = { curve: curve.id, position: curve.along[index], index };
    this.#save(others.length < this.#pins.length ? others : [...others, added].slice(-MOST_PINS));
  }

  #row({ pin, curve, at }, name, first) {
    const move = (index) => this.#save(this.#pins.map((one) => (one === pin ? { ...pin, position: curve.along[index], index } : one)));
    const field = element("input", { value: shown(curve.along[at], 7), inputMode: "decimal", ariaLabel: `Position of ${name}` });
    field.onchange = () => move(Number.isFinite(parseFloat(field.value)) ? nearest(curve.along, { position: parseFloat(field.value) }) : at);
    const button = (text, ariaLabel, onclick) => element("button", { type: "button", className: "plain", ariaLabel, onclick }, text);
    const extreme = (sign) => curve.values.reduce((best, value, index) => (sign * value > sign * curve.values[best] || Number.isNaN(curve.values[best]) ? index : best), 0);
    const seekers = curve.values ? Object.entries({ min: -1, max: 1 }).map(([text, sign]) => button(text, `Move ${name} to the ${text}imum`, () => move(extreme(sign)))) : [];
    const differences = first && [
      `${signed(curve.along[at] - first.curve.along[first.at])} ${curve.alongUnit}`,
      ...(curve.values ? [`${signed(curve.values[at] - first.curve.values[first.at])} ${curve.unit.replace(/^dB.$/, "dB")}`] : []),
    ];
    const label = element("b", {}, name);
    label.style.color = curve.trace.line.color;
    const remove = button("✕", `Remove ${name}`, () => this.#save(this.#pins.filter((one) => one !== pin)));
    return element(
      "li",
      {},
      label,
      element("span", {}, plain(curve.trace.name)),
      element("span", {}, field, ` ${curve.alongUnit}`),
      element("strong", {}, curve.reading(at)),
      element("span", { className: "muted" }, differences ? `from M1: ${differences.map((one) => one.trim()).join(", ")}` : ""),
      element("span", { className: "formats" }, ...seekers, remove),
    );
  }

  #load(key) {
    if (key === this.#key) return;
    this.#key = key;
    try {
      this.#pins = JSON.parse(localStorage.getItem(key)) ?? [];
    } catch {
      this.#pins = [];
    }
  }

  #save(pins) {
    this.#pins = pins;
    try {
      pins.length ? localStorage.setItem(this.#key, JSON.stringify(pins)) : localStorage.removeItem(this.#key);
    } catch {
      // A browser that stores nothing keeps them until the page is left.
    }
    this.#onChange();
  }
}
