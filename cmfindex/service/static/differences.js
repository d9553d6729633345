// How one version of a recording differs from another: a map of the two, and each difference.

import { go, here } from "./address.js";
import { facts, field, h, select, verbatim } from "./dom.js";
import { listing } from "./lists.js";
import { Pair } from "./pair.js";
import { Stepper } from "./stepping.js";
import { capital, clock, count, shortened, times, visible } from "./words.js";

const MEANINGS = {
  removed: "Only A has this.",
  inserted: "Only B has this.",
  replaced: "Both have something here, and it differs.",
  moved: "Both have this, out of order.",
  repeated: "B has this once more than A.",
};

export function differencesPanel(result, signal) {
  const { comparisons } = result;
  const { tab, pair } = here().state;
  const { relation, differences, words } = comparisons[Number(pair)] ?? comparisons[0];
  const items = differences.map((each, at) => located(each, relation, ...words.differences[at]));
  const map = new VersionMap(relation, items, (at) => stepper.choose(at));
  const open = (item, left) => {
    map.point(item);
    const shown = new Pair(result, item, left, { alike: false });
    const heading = h("div.row.heading", h("h2", title(item)), h("span", MEANINGS[item.kind]), h("span.spacer"), stepper.controls);
    return { pair: shown, content: [heading, particulars(item), shown.element] };
  };
  const stepper = new Stepper({ row, open }, signal);
  if (items.length) stepper.offer(items);
  const names = ({ relation: { a, b } }, at) => [at, [a, b].map(({ path }) => shortened(visible(path), 50)).join(" and ")];
  return [
    comparisons.length > 1 && field("Versions", select(comparisons.map(names), { value: pair ?? 0, onchange: ({ target }) => go(here().path, { tab, pair: target.value }) })),
    h("p.verdict", words.verdict),
    map.element,
    items.length && stepper.element,
    wholes(relation, words),
  ];
}

/** A difference whose sides are ranges of recordings. */
function located(difference, relation, id, what) {
  const channel = difference.channels[0] ?? relation.pairs[0]?.b[0] ?? 0;
  const partner = relation.pairs.find((each) => each.b.includes(channel))?.a[0] ?? relation.a.channels[0] ?? 0;
  const range = (side, number) => ({ ...difference[side], path: relation[side].path, sha256: relation[side].sha256, channel: number });
  return { ...difference, id, what, a: range("a", partner), b: range("b", channel) };
}

const title = ({ id, kind }) => `${id}. ${capital(kind)}`;

function row(item) {
  return [
    h("span.line", h("b", title(item)), h("span.aside", item.what)),
    ["a", "b"].map((side) => h("span.place", side.toUpperCase(), h("span.time", times(item[side])))),
  ];
}

function particulars({ what, uncertainty }) {
  return h("p", `${what}.`, uncertainty > 0 && ` Its edges may be off by ${count(Math.ceil(uncertainty * 1000))} ms.`);
}

function wholes(relation, words) {
  const unclear = relation.unclear.map((each, at) => [times(each.a), times(each.b), capital(words.unclear[at])]);
  return [
    h("h2", "The two as wholes"),
    h("p", "This says how B differs from A, and not which of them is the original. ", words.sensitivity),
    facts(Object.entries(words.wholes)),
    unclear.length && [
      h("h2", "Where an edit that keeps the length would not show"),
      listing(unclear, { headings: ["A", "B", "Why"], row: (cells) => cells }),
    ],
  ];
}

/** A above B on one time scale. Bands join what they share, and differences can be clicked. */
class VersionMap {
  constructor(relation, items, choose) {
    const seconds = Math.max(relation.a.duration, relation.b.duration, 0.001);
    const x = (time) => (1000 * time) / seconds;
    const bar = (side, { start, end }, kind) => svg("rect", { class: kind, x: x(start), y: side === "a" ? 0 : 52, width: Math.max(x(end - start), 3), height: 18 });
    const band = ({ a, b, in_order }) => svg("polygon", { class: in_order ? "band" : "band astray", points: `${x(a.start)},18 ${x(a.end)},18 ${x(b.end)},52 ${x(b.start)},52` });
    this.marks = new Map(items.map((item, at) => {
      const mark = svg("g", {}, ["a", "b"].map((side) => bar(side, item[side], "difference")));
      mark.onclick = () => choose(at);
      return [item, mark];
    }));
    const wholeBars = ["a", "b"].map((side) => bar(side, { start: 0, end: relation[side].duration }, "whole"));
    const picture = svg("svg", { class: "map", viewBox: "0 0 1003 70", preserveAspectRatio: "none", role: "img", "aria-label": "What A and B share, and where they differ" },
      [...relation.shared.map(band), ...wholeBars, ...this.marks.values()]);
    const caption = (side) => h("div.caption", h("b", side.toUpperCase()), verbatim(relation[side].path, 110), h("span.spacer"), h("span.time", clock(relation[side].duration, 1)));
    this.element = h("div.versions", caption("a"), picture, caption("b"));
  }

  point(item) {
    for (const [each, mark] of this.marks) mark.classList.toggle("chosen", each === item);
  }
}

function svg(tag, attributes, children = []) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}
