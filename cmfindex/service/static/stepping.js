// A list beside its chosen item, stepped through by keyboard.

import { here, remember } from "./address.js";
import { button, fill, h, pager, shortcuts, verbatim } from "./dom.js";
import { stop } from "./player.js";
import { clock, count, fileName } from "./words.js";

const ROWS = 50;

export class Stepper {
  items = [];
  at = -1;
  /** What `open` gave for the chosen item: {content, pair}, and whatever else its keys need. */
  shown = null;
  #leaving = new AbortController();
  #first = null;

  /** Items have an `id`. `row(item)` gives its line in the list, and `open(item, signal)` shows it. */
  constructor({ row, open, empty, keys = {}, help = [] }, signal) {
    Object.assign(this, { row, open, empty });
    [this.list, this.pages, this.detail, this.place] = [h("ol.items"), h("div"), h("article.detail"), h("span.aside")];
    this.controls = h("div.row.steps-of",
      this.place,
      button("Previous", () => this.step(-1), { key: "K" }),
      button("Next", () => this.step(1), { key: "J" }));
    const hints = [["J K ↓ ↑", "next, previous"], ["A B S", "play A, B, both"], ["Shift", "play the shaded part alone"], ...help];
    const legend = h("p.keys", hints.map(([names, meaning]) => h("span", names.split(" ").map((each) => h("kbd", each)), ` ${meaning}`)));
    this.element = h("div.stepper", h("div.side", this.list, this.pages, legend), this.detail);
    const hear = (names) => (event) => this.shown?.pair.play(names, event.shiftKey);
    const [next, previous, closer] = [() => this.step(1), () => this.step(-1), () => this.shown?.pair.zoom(0.5)];
    shortcuts({
      j: next, ArrowDown: next, k: previous, ArrowUp: previous,
      a: hear("A"), b: hear("B"), s: hear("AB"), Escape: stop,
      "+": closer, "=": closer, "-": () => this.shown?.pair.zoom(2),
      ...keys,
    }, signal);
    signal.addEventListener("abort", () => this.#leaving.abort());
  }

  get item() {
    return this.items[this.at];
  }

  /** Stay with the item that the URL names, if it is among these. */
  offer(items) {
    const { item } = here().state;
    [this.items, this.#first] = [items, null];
    this.choose(Math.max(items.findIndex((each) => each.id === item), 0));
  }

  step(by) {
    if (this.items[this.at + by]) this.choose(this.at + by);
  }

  choose(at) {
    stop();
    this.#leaving.abort();
    this.#leaving = new AbortController();
    this.at = at;
    remember({ item: this.item?.id });
    this.place.textContent = `${count(at + 1)} of ${count(this.items.length)}`;
    this.shown = this.item ? this.open(this.item, this.#leaving.signal) : null;
    fill(this.detail, this.shown?.content ?? h("p.empty", this.empty));
    if (this.#first !== at - (at % ROWS)) this.redraw();
    else this.#point();
  }

  /** Write the list's lines anew. */
  redraw() {
    const first = (this.#first = this.at - (this.at % ROWS));
    const line = (item, n) => h("li", h("button", { type: "button", tabIndex: -1, onclick: () => this.choose(first + n) }, this.row(item)));
    fill(this.list, this.items.slice(first, first + ROWS).map(line));
    fill(this.pages, pager(first, ROWS, this.items.length, (at) => this.choose(at)));
    this.#point();
  }

  #point() {
    const lines = [...this.list.children];
    lines.forEach((each, n) => (each.ariaCurrent = String(this.#first + n === this.at)));
    const line = lines[this.at - this.#first];
    // Only the list scrolls, not the page. It may not be on the page before the next frame.
    requestAnimationFrame(() => {
      if (!line?.isConnected) return;
      const { scrollTop, clientHeight } = this.list;
      this.list.scrollTop = Math.min(Math.max(scrollTop, line.offsetTop + 2 * line.offsetHeight - clientHeight), line.offsetTop);
    });
  }
}

/** The two places of an item, for its line in the list. */
export function places(item) {
  return [item.a, item.b].map((range) => h("span.place", verbatim(fileName(range.path), 30), h("span.time", clock(range.start, 1))));
}
