// One case: its files, what can be run on it, and its results.

import { go, here, link } from "./address.js";
import { all, get, post, session } from "./api.js";
import { fail, field, fill, form, h, select, tick, verbatim } from "./dom.js";
import { intakeCard, intakeProgress } from "./intake.js";
import { crumbs, recordingList, resultList, skippedList, tabs } from "./lists.js";
import { uploads } from "./uploads.js";
import { counted, moment, shortened, span, visible } from "./words.js";

const REFRESH_MS = 5000;

export async function caseView({ state: { name = "" }, signal }) {
  const [summary, jobs, holdings] = [h("p.subject"), h("div.jobs"), h("div")];
  let latest = 0;
  const load = async (withJobs) => {
    const [query, turn] = [{ case: name }, (latest += 1)];
    const [skipped, recordings, results, cases, runs] = await Promise.all([
      ...["skipped", "recordings", "results"].map((route) => all(route, query, signal)),
      session.write ? all("cases", {}, signal) : [],
      get("audits", {}, signal),
    ]);
    if (withJobs) fill(jobs, auditCard(name, recordings, cases), compareCard(name, recordings));
    if (turn < latest) return;
    const seconds = recordings.reduce((sum, each) => sum + each.duration, 0);
    const unread = skipped.filter((each) => !each.not_audio).length;
    fill(summary, counted(recordings.length, "recording"), seconds && `, ${span(seconds)}`, unread && [". ", h("a.warning", { href: link("case", { name, tab: "skipped" }) }, `${counted(unread, "file")} could not be read`)]);
    const panels = [
      { key: "recordings", label: "Recordings", count: recordings.length, content: () => recordingList(recordings, (each) => link(`recording/${each.sha256}`, query)) },
      { key: "skipped", label: "Skipped", count: skipped.length, content: () => skippedList(skipped) },
      { key: "results", label: "Results", count: results.length, content: () => resultList(results, "This case has not been examined yet.") },
    ];
    fill(holdings, running(runs.items, name), tabs("case", { name }, panels, here().state.tab ?? (results.length ? "results" : null)));
  };
  await load(true);
  uploads.addEventListener("settled", () => load(true).catch(fail), { signal });
  const refresh = () => uploads.of(name)?.active && !holdings.contains(document.activeElement) && load(false).catch(fail);
  const timer = setInterval(refresh, REFRESH_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  const work = session.write && [h("div.steps", intakeCard(name), jobs), intakeProgress(name, signal)];
  return { title: name, content: [crumbs(), h("h1", verbatim(name)), summary, work, holdings] };
}

function running(runs, name) {
  return runs.filter((each) => each.case === name && each.state === "running").map((each) =>
    h("p.note", `An examination has been running since ${moment(each.started_at)}. `, h("a", { href: link(`job/${each.id}`) }, "Follow it")));
}

async function start(route, query) {
  if (uploads.of(query.case)?.active) throw new Error("files are still being added to this case");
  go(`job/${(await post(route, query)).id}`);
}

function auditCard(name, recordings, cases) {
  const others = cases.filter((each) => each.name !== name);
  const choice = (key, title) => others.length > 0 &&
    h("details", h("summary", title), h("div.choices", others.map((each) => tick(verbatim(each.name, 40), { name: key, value: each.name }))));
  const submit = (data) => start("audits", { case: name, against: data.getAll("against"), known: data.getAll("known"), altered: data.has("altered") });
  return form("form.card", submit,
    h("h2", "Audit"),
    h("p.aside", "Find every copy inside and between the recordings."),
    tick("Also copies changed in speed or pitch", { name: "altered", checked: true }),
    choice("against", "Also search other cases"),
    choice("known", "Set aside known material"),
    h("button.primary", { disabled: !recordings.length }, "Run the audit"));
}

function compareCard(name, recordings) {
  const options = [["", "Choose a recording"], ...recordings.map((each) => [each.sha256, shortened(visible(each.paths[0]), 60)])];
  const side = (key) => field(`Version ${key.toUpperCase()}`, select(options, { name: key, required: true }));
  return form("form.card", (data) => start("comparisons", { case: name, a: data.get("a"), b: data.get("b") }),
    h("h2", "Compare"),
    h("p.aside", "List how B differs from A."),
    h("div.halves", side("a"), side("b")),
    h("button", { disabled: recordings.length < 2 }, "Compare the two"));
}
