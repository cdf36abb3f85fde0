// <denpa-live src="ADDRESS"> holds a part of the page, which it fetches again when its form or `revision` changes.

import { fetchPage, morph, showTrouble } from "./morph.js";

class Live extends HTMLElement {
  static observedAttributes = ["src", "revision"];
  #content = document.createElement("div");
  #query = "";
  #isStale = false;
  #isFetching = false;

  constructor() {
    super();
    this.addEventListener("submit", (event) => event.preventDefault());
    this.addEventListener("input", ({ target }) => {
      if (!target.form || target.closest("denpa-live") !== this) return;
      this.#query = new URLSearchParams(new FormData(target.form));
      this.#refresh();
    });
  }

  attributeChangedCallback() {
    this.#refresh();
  }

  // One request at a time. An answer that is already out of date is shown only under a slider, which it cannot reset.
  async #refresh() {
    this.#isStale = true;
    if (this.#isFetching) return;
    this.#isFetching = true;
    await null; // The other attributes are set by now.
    while (this.#isStale) {
      this.#isStale = false;
      try {
        const page = await fetchPage(`${this.getAttribute("src")}?${this.#query}`);
        const fresh = page.createElement("div");
        fresh.append(...page.body.childNodes);
        if (!this.#content.parentNode) this.append(this.#content);
        if (!this.#isStale || this.querySelector("[type=range]:active")) morph(this.#content, fresh);
        this.classList.remove("outdated");
      } catch (error) {
        this.classList.add("outdated");
        showTrouble(error);
      }
    }
    this.#isFetching = false;
  }
}

customElements.define("denpa-live", Live);
