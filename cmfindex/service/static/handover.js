// Ordering the report of a result, and downloading it and the exports.

import { here, remember } from "./address.js";
import { call, download, follow, post } from "./api.js";
import { examiner } from "./decisions.js";
import { attempt, button, field, fill, form, h, meter, tick, verbatim } from "./dom.js";
import { listing } from "./lists.js";
import { verdicts } from "./stored.js";
import { VERDICTS, count, timeLeft } from "./words.js";

export function reportPanel(result, signal) {
  const key = `report ${result.id}`;
  const draft = { lab: localStorage.getItem("lab") ?? "", examiner: examiner(), reference: "", exhibits: {}, in_full: ["relevant", "undecided"], dismissed: false, ...JSON.parse(sessionStorage.getItem(key)) };
  const change = (changes) => sessionStorage.setItem(key, JSON.stringify(Object.assign(draft, changes)));
  const text = (label, name) => field(label, h("input.wide", { value: draft[name], maxLength: 500, oninput: ({ target }) => change({ [name]: target.value }) }));
  const validation = h("input", { type: "file", accept: ".json" });
  const status = h("div", { role: "status" });
  const submit = async () => {
    localStorage.setItem("lab", draft.lab);
    const report = await post("reports", {}, { json: { ...draft, result: result.id, validation: await figures(validation.files[0]) } });
    remember({ report: report.id });
    const save = await awaitReport(report.id, status, signal);
    await save();
  };
  if (here().state.report) attempt(awaitReport)(encodeURIComponent(here().state.report), status, signal);
  const exportAs = (format) => button(format.toUpperCase(), () => download(`results/${result.id}`, { format }, `result-${result.id}.${format}`));
  return form("form.handover", submit,
    h("div.card",
      h("h2", "The report"),
      text("Lab", "lab"), text("Examiner", "examiner"), text("Case reference", "reference"),
      result.findings.length && h("fieldset", h("legend", "Print in full. The rest are counted and listed."), states(result, draft, change)),
      result.dismissed.length && tick(`List the dismissed matches (${count(result.dismissed.length)})`, { checked: draft.dismissed, onchange: ({ target }) => change({ dismissed: target.checked }) }),
      field("The lab's error rates, from validate --json (optional)", validation),
      h("div.row", h("button.primary", "Write and download the report")),
      status,
      h("p.aside", "Unpack the ZIP file and open index.html. Print it from there to get a PDF to sign."),
      h("div.row", h("span.aside", "The findings alone:"), exportAs("csv"), exportAs("json"))),
    h("div.card", h("h2", "Exhibit references"), h("p.aside", "That of a folder holds for its files, unless they have their own."), exhibits(result, draft, change)));
}

function states(result, draft, change) {
  const held = result.findings.map((each) => (each.decisions.length ? verdicts(each) : ["undecided"]));
  return Object.entries({ ...VERDICTS, undecided: "Undecided" }).map(([state, label]) =>
    tick(`${label} (${count(held.filter((each) => each.includes(state)).length)})`, {
      checked: draft.in_full.includes(state),
      onchange: ({ target }) => change({ in_full: [...draft.in_full.filter((each) => each !== state), ...(target.checked ? [state] : [])] }),
    }));
}

/** What can have a reference: each folder or archive that holds files, and each file. */
function exhibitPlaces({ recordings }) {
  // A hash tells files of one name apart, and a path the places of one recording.
  const files = recordings.flatMap(({ sha256, paths }) => paths.map((path) => ({ key: paths.length > 1 ? path : sha256, path })));
  const folders = new Set(files.map(({ path }) => path.slice(0, path.lastIndexOf("/") + 1)).filter((each) => each.length > 1));
  const places = [...files, ...[...folders].map((path) => ({ key: path.slice(0, -1), path }))];
  return places.sort((x, y) => (x.path < y.path ? -1 : 1));
}

function exhibits(result, draft, change) {
  const given = new Map(Object.entries(draft.exhibits));
  const note = (key, text) => {
    given.set(key, text.trim());
    change({ exhibits: Object.fromEntries([...given].filter(([, reference]) => reference)) });
  };
  const list = listing(exhibitPlaces(result), {
    headings: ["File, folder or archive", "Exhibit"],
    row: ({ key, path }) => [
      h(path.endsWith("/") ? "b" : "span", verbatim(path, 50)),
      h("input", { value: given.get(key) ?? "", maxLength: 500, "aria-label": `Exhibit reference of ${path}`, oninput: ({ target }) => note(key, target.value) }),
    ],
    text: (each) => each.path,
    empty: "The result has no recording.",
  });
  list.onkeydown = (event) => void (event.key === "Enter" && event.target.matches("input") && event.preventDefault());
  return list;
}

async function figures(file) {
  try {
    return file ? JSON.parse(await file.text()) : null;
  } catch {
    throw new Error(`${file.name} is not what cmfindex validate --json prints`);
  }
}

/** Show a report's progress until it is written. Gives the function that downloads it. */
async function awaitReport(id, status, signal) {
  const route = `reports/${id}`;
  const [progress, givenUp] = [h("div"), new AbortController()];
  const giveUp = () => {
    givenUp.abort();
    return call(route, {}, { method: "DELETE" });
  };
  const show = ({ done, total, seconds_left }) =>
    fill(progress, meter(total ? `Sheet ${count(done)} of ${count(total)}${timeLeft(seconds_left)}` : "Writing", done, total));
  fill(status, progress, button("Stop", giveUp));
  try {
    const report = await follow(route, show, AbortSignal.any([signal, givenUp.signal]));
    if (report.error) throw new Error(report.error);
    const save = () => download(`${route}/zip`, {}, `report-${report.result}.zip`);
    fill(status, h("p.note", "The report is written. ", button(`Download report-${report.result}.zip`, save)));
    return save;
  } catch (error) {
    fill(status);
    if (!signal.aborted) remember({ report: null });
    throw error;
  }
}
