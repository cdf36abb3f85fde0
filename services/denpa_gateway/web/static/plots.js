// <denpa-plot figure="JSON"> draws a Plotly figure, and draws it again when the attribute changes.
// With `pins="OWNER"` a click pins a marker. With `trail`, the curves of the last few figures stay behind in grey.

import { element } from "./elements.js";
import { Pins } from "./pins.js";

const CONFIG = {
  displaylogo: false,
  typesetMath: false,
  showTips: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};
const TRAIL_LENGTH = 5;
const COLOR_BAR_ROOM = 90;
let queue;

function loadPlotly() {
  // Plotly sets a few style attributes. The policy refuses those, but allows the same through the object model.
  const { setAttribute } = Element.prototype;
  SVGElement.prototype.setAttribute = function (name, value) {
    name === "style" ? (this.style.cssText = value) : setAttribute.call(this, name, value);
  };
  return new Promise((onload, onerror) => {
    const src = new URL("plotly.min.js", import.meta.url);
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
}

// A map that is true to scale may fill only part of a wide card, and its colour bar belongs beside it.
function widthNeeded([first], { xaxis, yaxis, margin }, height) {
  if (first?.type !== "heatmap" || !yaxis.scaleanchor || !xaxis.range || !yaxis.range) return Infinity;
  const aspect = Math.abs((xaxis.range[1] - xaxis.range[0]) / (yaxis.range[1] - yaxis.range[0]));
  return Math.round(Math.max(aspect, 0.5) * (height - margin.t - margin.b) + margin.l + COLOR_BAR_ROOM);
}

class Plot extends HTMLElement {
  static observedAttributes = ["figure"];
  #canvas = element("div", { className: "canvas" });
  #pins = new Pins(() => this.#schedule());
  #sizes = new ResizeObserver(() => this.#schedule());
  #isScheduled = false;
  #isListening = false;
  #frame = null;
  #earlier = [];

  connectedCallback() {
    this.append(this.#canvas, this.#pins.list);
    this.#sizes.observe(this);
    this.#schedule();
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    window.Plotly?.purge(this.#canvas);
    this.#isListening = false;
  }

  attributeChangedCallback(_, old, text) {
    this.#frame = null;
    if (old && this.hasAttribute("trail")) this.#earlier = [...this.#earlier.filter((one) => one !== text), old].slice(-TRAIL_LENGTH);
    this.#schedule();
  }

  // Puts these rows in the place of a map's values. The promise is kept once they are drawn.
  showFrame(rows) {
    this.#frame = rows;
    this.#schedule();
    return queue;
  }

  // One plot at a time, with a pause between, so that a page of many stays responsive.
  #schedule() {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    queue = (queue ?? loadPlotly())
      .then(() => new Promise((resume) => setTimeout(resume)))
      .then(() => this.#draw())
      .catch((error) => {
        this.textContent = "This plot could not be drawn.";
        console.error(error);
      });
  }

  async #draw() {
    this.#isScheduled = false;
    if (!this.clientWidth) return;
    const { data, layout } = JSON.parse(this.getAttribute("figure"));
    if (this.clientWidth > 700 && data.filter((trace) => trace.showlegend).length > 4) {
      Object.assign(layout.legend, { orientation: "v", x: 1.02, y: 1, yanchor: "top" });
    }
    if (this.#frame) data[0].z = this.#frame;
    const pins = this.hasAttribute("pins") ? this.#pins.traces(this.getAttribute("pins"), data, layout) : [];
    const config = { ...CONFIG, displayModeBar: layout.polar ? false : "hover" };
    if (this.hasAttribute("pins") && data[0]?.type !== "heatmap") layout.hoverdistance = 60; // Samples lie far apart where a curve is steep.
    const height = this.#canvas.clientHeight;
    const size = { width: Math.min(this.clientWidth, widthNeeded(data, layout, height)), height };
    this.#canvas.style.width = `${size.width}px`;
    await Plotly.react(this.#canvas, [...data, ...this.#trail(layout), ...pins], { ...layout, ...size }, config);
    if (!this.#isListening) this.#canvas.on("plotly_click", ({ points: [point] }) => this.#pins.toggle(point.curveNumber, point.pointNumber));
    this.#isListening = true;
  }

  // Only from the same plot in the same units.
  #trail(layout) {
    const axesOf = (one) => JSON.stringify([one.uirevision, one.xaxis?.title, one.yaxis?.title]);
    const figures = this.#earlier.map((text) => JSON.parse(text)).filter((figure) => axesOf(figure.layout) === axesOf(layout));
    const curves = figures.flatMap(({ data }) => data.filter((trace) => trace.mode?.includes("lines") && !trace.hoverinfo));
    const faint = { mode: "lines", line: { color: "#66707d", width: 1 }, opacity: 0.3, hoverinfo: "skip", showlegend: false };
    return curves.map((trace) => ({ ...trace, ...faint }));
  }
}

customElements.define("denpa-plot", Plot);
