// Reviewing findings: filter, listen, look at the measurements, decide.

import { here, link, remember } from "./address.js";
import { get, pause, session } from "./api.js";
import { Decider, examiner, examinerField, verdictBadges } from "./decisions.js";
import { facts, field, fill, h, select, table, verbatim } from "./dom.js";
import { Pair } from "./pair.js";
import { Stepper, places } from "./stepping.js";
import { verdicts } from "./stored.js";
import { VERDICTS, capital, count, span } from "./words.js";

const KINDS = { within: "Inside one recording", across: "Between two recordings", duplicate: "Identical files" };
const CONTENTS = { speech: "Speech", pause: "Pause", other: "Other sound" };
const ORDERS = {
  score: (finding) => finding.evidence.score ?? -1e9,
  length: ({ a }) => a.end - a.start,
};

const isMine = (finding) => finding.decisions.some((each) => each.by === examiner());

function hasState(finding, state) {
  const held = verdicts(finding);
  if (state === "undecided") return !held.length;
  if (state === "not-mine") return !isMine(finding);
  return state === "disputed" ? held.length > 1 : held.includes(state);
}

/** The review of `findings`, which are the result's own or those that it set aside. */
export function findingsPanel(result, findings, signal) {
  const groups = Map.groupBy([...result.findings, ...result.set_aside], (each) => each.group);
  const known = new Map(result.groups.map((each) => [each.id, each.known]));
  const tally = h("span.aside", { role: "status" });
  const retally = () => (tally.textContent = `${count(findings.filter((each) => each.decisions.length).length)} of ${count(findings.length)} decided`);
  const decider = new Decider(result, groups, (finding) => {
    retally();
    if (signal.aborted) return;
    if (stepper.item === finding) stepper.choose(Math.min(stepper.at + 1, stepper.items.length - 1));
    stepper.redraw();
  });
  const open = (finding, left) => {
    const pair = new Pair(result, finding, left, { alike: true });
    const heading = h("div.row.heading", h("h2", "Finding ", h("code", finding.id)), grade(finding), verdictBadges(finding), h("span.spacer"), stepper.controls);
    const about = particulars(result, finding, groups.get(finding.group).length, known.get(finding.group));
    return { pair, content: [heading, about, pair.element, decider.panel(finding), sheet(result, finding, left)] };
  };
  const unseen = () => {
    const turn = [...stepper.items.keys()].map((n) => (stepper.at + 1 + n) % stepper.items.length);
    const at = turn.find((n) => (examiner() ? !isMine(stepper.items[n]) : !stepper.items[n].decisions.length));
    if (at !== undefined) stepper.choose(at);
  };
  const help = [["U", "next that you have not decided"], ...(session.write ? [["1 2 3", "decide, and go on"], ["N", "write a note"], ["G", "the whole group"]] : [])];
  const stepper = new Stepper({ row, open, empty: "No finding fits the filter.", keys: { u: unseen, ...decider.keys() }, help }, signal);
  const apply = (keep) => stepper.offer(chosen(result, findings, here().state, keep));
  // A finding that was decided under a filter must still open from its link.
  apply(here().state.item);
  retally();
  return [h("div.row.filters", filters(apply), h("span.spacer"), tally, session.write && examinerField()), stepper.element];
}

function chosen(result, findings, { grade, content, state, group, find = "", sort }, keep) {
  const words = find.trim().toLowerCase();
  const named = (range) => (result.recording(range.sha256)?.paths ?? [range.path]).some((path) => path.toLowerCase().includes(words));
  const fits = (each) =>
    (!grade || each.grade === grade) &&
    (!content || each.content === content) &&
    (!group || String(each.group) === group) &&
    (!state || hasState(each, state)) &&
    (!words || each.id.startsWith(words) || named(each.a) || named(each.b));
  const found = findings.filter((each) => each.id === keep || fits(each));
  return Object.hasOwn(ORDERS, sort) ? found.sort((x, y) => ORDERS[sort](y) - ORDERS[sort](x)) : found;
}

function filters(apply) {
  const { state } = here();
  const change = (key) => ({ target }) => {
    remember({ [key]: target.value });
    apply();
  };
  const choice = (label, key, none, options) => field(label, select([["", none], ...Object.entries(options)], { value: state[key] ?? "", onchange: change(key) }));
  return [
    field("File or finding", h("input", { type: "search", value: state.find ?? "", oninput: change("find") })),
    choice("Grade", "grade", "Any", { confirmed: "Confirmed", possible: "Possible" }),
    choice("Content", "content", "Any", CONTENTS),
    choice("Decision", "state", "Any", { undecided: "Undecided", "not-mine": "Not by me", ...VERDICTS, disputed: "Disputed" }),
    choice("Order", "sort", "As in the report", { score: "By score", length: "By length" }),
    state.group && choice("Group", "group", "Any", { [state.group]: state.group }),
  ];
}

const grade = (finding) => h(`span.grade.${finding.grade}`, capital(finding.grade));

function row(finding) {
  const traits = [
    finding.kind === "duplicate" ? "identical files" : span(finding.a.end - finding.a.start),
    finding.content !== "speech" && CONTENTS[finding.content]?.toLowerCase(),
    finding.altered && finding.change,
    finding.cause,
    finding.versions && "shared by two versions",
  ];
  return [
    h("span.line", h("code", finding.id), grade(finding), h("span.spacer"), verdictBadges(finding)),
    places(finding),
    h("span.aside", traits.filter(Boolean).join(" · ")),
  ];
}

function particulars(result, finding, members, known) {
  const group = link(`result/${result.id}`, { tab: here().state.tab, group: finding.group, item: finding.id });
  return h("div.particulars", facts([
    ["Kind", finding.versions ? h("a", { href: link(`result/${result.id}`, { tab: "versions" }) }, "Shared by two versions") : KINDS[finding.kind]],
    ["Length", span(finding.a.end - finding.a.start)],
    ["Content", CONTENTS[finding.content]],
    ["B against A", finding.change && h(finding.altered ? "strong" : "span", capital(finding.change))],
    ["Possible cause", finding.cause && h("strong", capital(finding.cause))],
    ["Known material", known && verbatim(known)],
    ["Score", finding.evidence.score?.toFixed(1)],
    ["Group", members > 1 && h("a", { href: group }, `${count(members)} findings`)],
  ]));
}

/** The report's figure and measurements, asked for once the examiner stays at the finding. */
function sheet(result, finding, signal) {
  if (finding.kind === "duplicate") return null;
  const box = h("section.sheet", h("p.aside", "Drawing the figure…"));
  const show = ({ figures, measurements }) => fill(box,
    figures.map(({ caption, url }) =>
      h("figure", caption && h("figcaption", caption), h("img", { src: url, alt: "Spectrograms, pitch and waveforms of A and B, and what remains after subtracting them" }))),
    table(["Measurement", "Value", "How to read it"], measurements.map((each) => [each.name, each.value, each.reading])));
  pause(0.25, signal)
    .then(() => get(`results/${result.id}/findings/${finding.id}/sheet`, {}, signal))
    .then(show, (error) => fill(box, h("p.caution", "The figure cannot be shown: ", verbatim(error.message))));
  return box;
}

/** Matches that a machine, a room or a line explains. They can be heard, but are not findings. */
export function dismissedPanel(result, signal) {
  const length = ({ a }) => span(a.end - a.start);
  const stepper = new Stepper({
    row: (item) => [h("span.line", h("b", capital(item.cause)), h("span.spacer"), h("span.aside", length(item))), places(item)],
    open: (item, left) => {
      const pair = new Pair(result, item, left, { alike: true });
      const heading = h("div.row.heading", h("h2", `Dismissed: ${item.cause}`), h("span.spacer"), stepper.controls);
      return { pair, content: [heading, h("p", `These two ranges of ${length(item)} agree for a cause other than a copy, so they are not a finding.`), pair.element] };
    },
  }, signal);
  stepper.offer(result.dismissed.map((each, at) => ({ ...each, id: String(at + 1) })));
  return stepper.element;
}
