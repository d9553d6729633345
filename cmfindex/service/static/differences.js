// How one version of a recording differs from another: a map of the two, and each difference.

import { go, here } from "./address.js";
import { facts, field, h, select, verbatim } from "./dom.js";
import { listing } from "./lists.js";
import { Pair } from "./pair.js";
import { Stepper } from "./stepping.js";
import { capital, clock, shortened, span, times, visible } from "./words.js";

const MEANINGS = {
  removed: "Only A has this.",
  inserted: "Only B has this.",
  replaced: "Both have something here, and it differs.",
  moved: "Both have this, out of order.",
  repeated: "B has this once more than A.",
};
const RELATIONS = {
  identical: "The two files are identical, byte for byte.",
  unrelated: "No audio was found that both recordings have.",
  related: "No difference was found.",
};

/** Each is {relation, differences}: that of a comparison, or those of an audit's versions. */
export function comparisonsOf(result) {
  if (result.relation) return [{ relation: result.relation, differences: result.differences }];
  return (result.families ?? []).flatMap((family) => family.comparisons);
}

export function differencesPanel(result, signal) {
  const comparisons = comparisonsOf(result);
  const { tab, pair } = here().state;
  const { relation, differences } = comparisons[Number(pair)] ?? comparisons[0];
  const items = differences.map((each, at) => located(each, relation, String(at + 1)));
  const map = new VersionMap(relation, items, (at) => stepper.choose(at));
  const open = (item, left) => {
    map.point(item);
    const shown = new Pair(result, item, left, { alike: false });
    const heading = h("div.row.heading", h("h2", `${item.id}. ${title(item)}`), h("span", MEANINGS[item.kind]), h("span.spacer"), stepper.controls);
    return { pair: shown, content: [heading, particulars(item), shown.element] };
  };
  const stepper = new Stepper({ row, open }, signal);
  if (items.length) stepper.offer(items);
  const names = ({ relation: { a, b } }, at) => [at, [a, b].map(({ path }) => shortened(visible(path), 50)).join(" and ")];
  return [
    comparisons.length > 1 && field("Versions", select(comparisons.map(names), { value: pair ?? 0, onchange: ({ target }) => go(here().path, { tab, pair: target.value }) })),
    map.element,
    items.length ? stepper.element : h("p.empty", RELATIONS[relation.kind]),
    relation.kind === "related" && wholes(relation),
  ];
}

/** A difference whose sides are ranges of recordings. */
function located(difference, relation, id) {
  const channel = difference.channels[0] ?? relation.pairs[0]?.b[0] ?? 0;
  const partner = relation.pairs.find((each) => each.b.includes(channel))?.a[0] ?? relation.a.channels[0] ?? 0;
  const range = (side, number) => ({ ...difference[side], path: relation[side].path, sha256: relation[side].sha256, channel: number });
  return { ...difference, id, a: range("a", partner), b: range("b", channel) };
}

const title = ({ kind, detail }) => capital(kind) + (detail ? ` (${detail.replace(/ in a$/, " in A")})` : "");
const length = ({ a, b }) => span(Math.max(a.end - a.start, b.end - b.start));

function row(item) {
  return [
    h("span.line", h("b", `${item.id}. ${title(item)}`), h("span.spacer"), h("span.aside", length(item))),
    ["a", "b"].map((side) => h("span.place", side.toUpperCase(), h("span.time", times(item[side])))),
  ];
}

function particulars(item) {
  return h("div.particulars", facts([
    ["Length", length(item)],
    ["Edges", item.uncertainty && `may be off by ${span(item.uncertainty)}`],
    ["Level of B", item.gain_db && `${item.gain_db > 0 ? "+" : ""}${item.gain_db.toFixed(1)} dB`],
    ["A has this audio at", item.source && times(item.source)],
  ]));
}

function wholes(relation) {
  const shared = (side) => `${span(relation[side].shared_seconds)} of ${span(relation[side].duration)}`;
  return [
    h("h2", "The two as wholes"),
    h("p.aside", "A comparison does not say which of them is the original."),
    facts([
      ["Of A, B also has", shared("a")],
      ["Of B, A also has", shared("b")],
      ["Length in B over that in A", relation.stretch?.toFixed(6)],
      ["A cut would show from", relation.shortest_cut && span(relation.shortest_cut)],
      ["Other audio from", relation.shortest_replacement && span(relation.shortest_replacement)],
    ]),
    relation.unclear.length && [
      h("h2", "Where an edit that keeps the length would not show"),
      listing(relation.unclear, { headings: ["A", "B", "Why"], row: (each) => [times(each.a), times(each.b), each.reason] }),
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
