// The tables and tabs that several views have.

import { here, link, remember } from "./address.js";
import { fill, h, pager, table, verbatim } from "./dom.js";
import { COMMANDS, count, moment, span } from "./words.js";

const ROWS = 50;

/** A table of any length, a page at a time. With `text`, it can be filtered by that of an item. */
export function listing(items, { headings, row, text, empty, linked = true }) {
  if (!items.length) return h("p.empty", empty);
  const state = linked ? here().state : {};
  const body = h("div.rows");
  const filter = h("input", { type: "search", placeholder: "Filter by name", "aria-label": "Filter by name", value: state.find ?? "" });
  const show = (wanted) => {
    const words = filter.value.toLowerCase();
    const found = text && words ? items.filter((each) => text(each).toLowerCase().includes(words)) : items;
    const first = wanted > 0 && wanted < found.length ? wanted : 0;
    fill(body,
      found.length ? table(headings, found.slice(first, first + ROWS).map(row)) : h("p.empty", "Nothing fits the filter."),
      pager(first, ROWS, found.length, turn));
  };
  const turn = (first) => {
    show(first);
    if (linked) remember({ find: filter.value, first: first || null });
  };
  filter.oninput = () => turn(0);
  show(Math.floor(Number(state.first)));
  return h("div.listing", text && (items.length > 10 || filter.value) && filter, body);
}

/** `panels` are {key, label, count, content()}. The chosen one is made, or else the first. */
export function tabs(path, base, panels, key) {
  const chosen = panels.find((each) => each.key === key) ?? panels[0];
  const links = panels.map((each) =>
    h("a", { href: link(path, { ...base, tab: each.key }), "aria-current": each === chosen && "page" },
      each.label, each.count !== undefined && [" ", h("span.count", count(each.count))]));
  return [h("nav.tabs", { "aria-label": "Sections" }, links), chosen.content()];
}

export const caseLinks = (names) => names.map((name, at) => [at > 0 && ", ", h("a", { href: link("case", { name }) }, verbatim(name, 60))]);

export const crumbs = (...steps) => h("nav.crumbs", { "aria-label": "Path" }, [h("a", { href: "#/" }, "Cases"), ...steps].filter(Boolean).map((each) => h("span", each)));

export function resultList(results, empty) {
  return listing(results, {
    headings: ["Result", "Case", "Made", "By", "Confirmed", "Possible"],
    row: (each) => [
      h("a", { href: link(`result/${each.id}`) }, `${COMMANDS[each.command] ?? each.command} ${each.id}`),
      each.command !== "query" && caseLinks(each.cases),
      moment(each.created_at),
      verbatim(each.actor, 40),
      ...[each.confirmed - each.duplicates, each.possible].map((number) => (each.command === "compare" ? "" : count(number))),
    ],
    empty,
  });
}

/** `href` gives a recording's link, and `remark` a word to put beside its names. */
export function recordingList(recordings, href, remark = () => null) {
  return listing(recordings, {
    headings: ["Recording", "Length", "Format", "SHA-256"],
    row: (each) => [
      [each.paths.map((path) => h("div", h("a", { href: href(each) }, verbatim(path, 90)))), remark(each)],
      span(each.duration),
      `${each.codec}, ${each.sample_rate / 1000} kHz${each.channels.length > 1 ? `, ${each.channels.length} channels` : ""}`,
      h("code", { title: each.sha256 }, each.sha256.slice(0, 12)),
    ],
    text: (each) => [...each.paths, each.sha256].join("\n"),
    empty: "There is no recording yet.",
  });
}

export function skippedList(skipped) {
  return listing(skipped.toSorted((x, y) => x.not_audio - y.not_audio), {
    headings: ["File", "Kind", "Why it was not examined"],
    row: (each) => [verbatim(each.path, 90), each.not_audio ? h("span.badge", "Not audio") : h("span.badge.warning", "Unread"), verbatim(each.reason)],
    text: (each) => each.path,
    empty: "No file was skipped.",
  });
}

export function noticeList(notices, options = {}) {
  return listing(notices.toSorted((x, y) => y.incomplete - x.incomplete), {
    headings: ["File", "Notice"],
    row: (each) => [each.path && verbatim(each.path, 70), [each.incomplete && [h("span.badge.warning", "Incomplete"), " "], verbatim(each.message)]],
    text: (each) => each.path ?? "",
    empty: "There is no notice.",
    ...options,
  });
}
