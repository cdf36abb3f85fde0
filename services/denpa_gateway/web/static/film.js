// <denpa-film film="JSON"> plays frames in the map that stands before it.

import { decoded, element } from "./elements.js";

const FRAME_MILLISECONDS = 80;

class Film extends HTMLElement {
  static observedAttributes = ["film"];
  #button = element("button", { type: "button", onclick: () => this.#toggle() }, "Play");
  #slider = element("input", { type: "range", min: 0, ariaLabel: "Frame", oninput: () => this.#show() });
  #label = element("output");
  #film;
  #playing = null;

  connectedCallback() {
    this.append(this.#button, this.#slider, this.#label);
    queueMicrotask(() => this.#show());
  }

  attributeChangedCallback(_, old, text) {
    const film = JSON.parse(text);
    this.#film = { ...film, frames: decoded(film.frames, Float32Array) };
    this.#slider.max = film.labels.length - 1;
    if (!old) this.#slider.value = film.start;
    else queueMicrotask(() => this.#show());
  }

  #show() {
    const { frames, labels, width } = this.#film;
    const [number, size] = [this.#slider.valueAsNumber, frames.length / labels.length];
    const start = (row) => number * size + row * width;
    this.#label.value = this.#slider.ariaValueText = labels[number];
    const rows = Array.from({ length: size / width }, (_, row) => frames.subarray(start(row), start(row + 1)));
    return this.previousElementSibling?.showFrame(rows);
  }

  async #toggle() {
    const turn = (this.#playing = this.#playing ? null : Symbol());
    this.#button.textContent = turn ? "Pause" : "Play";
    while (turn && this.#playing === turn && this.isConnected) {
      this.#slider.value = (this.#slider.valueAsNumber + 1) % this.#film.labels.length;
      await Promise.all([this.#show(), new Promise((resume) => setTimeout(resume, FRAME_MILLISECONDS))]);
    }
  }
}

customElements.define("denpa-film", Film);
