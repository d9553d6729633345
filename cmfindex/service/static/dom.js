// Building the page. Strings only ever become text nodes or properties, never markup.

import { count, shortened, visible } from "./words.js";

/** An element, such as h("p.aside", {hidden: true}, "text"). The properties are optional. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  fill(element, children);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "list") element.setAttribute(key, value);
    else element[key] = value;
  }
  return element;
}

/** Replace an element's children. Arrays are spread, and whatever is falsy is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

/** Text from outside, with hidden characters made visible and its direction isolated. */
export function verbatim(text, longest = Infinity) {
  const [whole, shown] = [visible(text), shortened(visible(text), longest)];
  return h("bdi", shown === whole ? {} : { title: whole }, shown);
}

export function showProblem(error) {
  const box = document.getElementById("problem");
  box.hidden = !error;
  box.firstChild.textContent = error ? `That did not work: ${visible(error.message)}` : "";
}

export function fail(error) {
  if (error.name !== "AbortError") showProblem(error);
}

/** `action` as an event handler that shows its failure. */
export function attempt(action) {
  return async (...values) => {
    showProblem(null);
    try {
      await action(...values);
    } catch (error) {
      fail(error);
    }
  };
}

export function button(label, action, { key, kind = "", ...properties } = {}) {
  const hint = key && h("kbd", { "aria-hidden": true }, key);
  if (key) properties["aria-keyshortcuts"] = key;
  return h(`button.${kind}`, { type: "button", onclick: attempt(action), ...properties }, label, hint);
}

/** A form whose `action` gets its FormData, and cannot be started again while it runs. */
export function form(selector, action, ...children) {
  const element = h(selector, children);
  element.onsubmit = attempt(async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    try {
      await action(new FormData(element));
    } finally {
      element.ariaBusy = null;
    }
  });
  return element;
}

export const field = (label, control) => h("label.field", h("span", label), control);

export const tick = (label, properties) => h("label.tick", h("input", { type: "checkbox", ...properties }), h("span", label));

/** `options` are pairs of a value and its label. */
export function select(options, properties = {}) {
  const element = h("select", properties, options.map(([value, label]) => new Option(label, value)));
  element.selectedIndex = Math.max(element.selectedIndex, 0);
  return element;
}

export function table(headings, rows) {
  const head = h("thead", h("tr", headings.map((each) => h("th", { scope: "col" }, each))));
  return h("table", head, h("tbody", rows.map((cells) => h("tr", cells.map((each) => h("td", each))))));
}

/** Pairs of a term and its value. Those without a value are left out. */
export function facts(pairs) {
  return h("dl.facts", pairs.map(([term, value]) => value && h("div", h("dt", term), h("dd", value))));
}

export function meter(label, done, total) {
  return h("label.meter", h("span", label), h("progress", total ? { max: total, value: done } : {}));
}

/** Buttons that turn pages of `size` out of `total` items. `turn` gets the page's first item. */
export function pager(first, size, total, turn) {
  if (total <= size) return null;
  return h("div.pager",
    button("Previous page", () => turn(first - size), { disabled: first === 0 }),
    h("span", `${count(first + 1)}–${count(Math.min(first + size, total))} of ${count(total)}`),
    button("Next page", () => turn(first + size), { disabled: first + size >= total }));
}

/** Call `keys[key]` for keys that are not typed into a field. Escape leaves a field. */
export function shortcuts(keys, signal) {
  const handle = (event) => {
    const key = event.key?.length === 1 ? event.key.toLowerCase() : event.key;
    if (key === "Escape") event.target.blur?.();
    const typing = event.target.matches("textarea, input:not([type=checkbox])");
    const choosing = event.target.matches("select") && key.startsWith("Arrow");
    if (typing || choosing || event.ctrlKey || event.metaKey || event.altKey || !keys[key]) return;
    event.preventDefault();
    attempt(keys[key])(event);
  };
  document.addEventListener("keydown", handle, { signal });
}
