// A stored result of any command, in tabs.

import { link } from "./address.js";
import { differencesPanel } from "./differences.js";
import { h } from "./dom.js";
import { dismissedPanel, findingsPanel } from "./findings.js";
import { reportPanel } from "./handover.js";
import { caseLinks, crumbs, noticeList, recordingList, skippedList, tabs } from "./lists.js";
import { storedResult } from "./stored.js";
import { COMMANDS, count, counted, moment } from "./words.js";

export async function resultView({ id, state, signal }) {
  const result = await storedResult(id, signal);
  const title = `${COMMANDS[result.command]} ${result.id}`;
  const path = `result/${result.id}`;
  const content = [
    h("div.row.title", crumbs(result.command !== "query" && result.cases.length && caseLinks(result.cases)), h("h1", title), h("p.subject", summary(result))),
    incomplete(result, path),
    tabs(path, {}, panels(result, signal), state.tab),
  ];
  return { title, content };
}

function summary(result) {
  const copies = result.findings.filter((each) => each.kind !== "duplicate");
  const graded = (grade) => `${count(copies.filter((each) => each.grade === grade).length)} ${grade}`;
  const duplicates = result.findings.length - copies.length;
  const examined = counted(result.recordings.filter((each) => !each.known).length, "recording");
  const found = `${graded("confirmed")}, ${graded("possible")}${duplicates ? `, ${counted(duplicates, "duplicate file")}` : ""}`;
  const outcome = {
    query: result.findings.length ? `Found in ${counted(result.findings.length, "other place")}` : "Not found anywhere else",
    compare: counted(result.differences.length, "difference"),
  }[result.command] ?? `${found} in ${examined}`;
  return [outcome, result.against.length && [", against ", caseLinks(result.against)], `. ${moment(result.created_at)}`];
}

function incomplete(result, path) {
  const unread = result.skipped.filter((each) => !each.not_audio).length;
  const partly = result.notices.filter((each) => each.incomplete).length;
  const to = (tab, text) => h("a", { href: link(path, { tab }) }, text);
  return (unread || partly) && h("p.caution", "Some audio was not examined: ",
    unread && to("skipped", `${counted(unread, "file")} could not be read`), unread && partly && "; ",
    partly && to("notices", `see ${counted(partly, "notice")}`), ".");
}

function panels(result, signal) {
  const { comparisons } = result;
  const compared = result.command === "compare";
  const recordingLink = (each) => link(`${each.ingested_at ? "recording" : "clip"}/${each.sha256}`, { result: result.id });
  const nothing = () => h("p.empty", "No copy was found. That does not show that a recording is unedited.");
  const panel = (key, label, items, content, always = false) => (always || items.length > 0) && { key, label, count: items.length, content };
  return [
    compared && panel("differences", "Differences", comparisons[0].differences, () => differencesPanel(result, signal), true),
    panel("findings", "Findings", result.findings, () => (result.findings.length ? findingsPanel(result, result.findings, signal) : nothing()), !compared),
    !compared && panel("versions", "Versions", comparisons, () => differencesPanel(result, signal)),
    panel("set-aside", "Known material", result.set_aside, () => findingsPanel(result, result.set_aside, signal)),
    panel("dismissed", "Dismissed", result.dismissed, () => dismissedPanel(result, signal)),
    panel("recordings", "Recordings", result.recordings, () => recordingList(result.recordings, recordingLink, (each) => each.known && h("span.badge", "Known material"))),
    panel("skipped", "Skipped", result.skipped, () => skippedList(result.skipped)),
    panel("notices", "Notices", result.notices, () => noticeList(result.notices)),
    { key: "report", label: "Report", content: () => reportPanel(result, signal) },
  ].filter(Boolean);
}
