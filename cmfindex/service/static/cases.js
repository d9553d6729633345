// The list of cases, the list of all results, and a job under way.

import { go, link } from "./address.js";
import { all, follow, get, post, session } from "./api.js";
import { fail, field, fill, form, h, meter, verbatim } from "./dom.js";
import { caseLinks, crumbs, listing, resultList } from "./lists.js";
import { count, moment, span, timeLeft } from "./words.js";

export async function casesView({ signal }) {
  const cases = await all("cases", { empty: true }, signal);
  const list = listing(cases, {
    headings: ["Case", "Recordings", "Length"],
    row: (each) => [h("a", { href: link("case", { name: each.name }) }, verbatim(each.name)), count(each.recordings), each.recordings && span(each.seconds)],
    text: (each) => each.name,
    empty: "There is no case yet.",
  });
  return { title: "Cases", content: [h("h1", "Cases"), session.write && newCaseForm(cases), list] };
}

function newCaseForm(cases) {
  const unused = session.cases?.filter((name) => !cases.some((each) => each.name === name));
  if (unused?.length === 0) return null;
  const submit = async (data) => {
    const made = await post("cases", { case: data.get("name").trim() });
    go("case", { name: made.case });
  };
  return form("form.card.row", submit,
    field("Name of a new case", h("input.wide", { name: "name", required: true, maxLength: 200, autocomplete: "off", list: "allowed" })),
    h("datalist", { id: "allowed" }, unused?.map((name) => new Option(name, name))),
    h("button.primary", "Make the case"));
}

export async function resultsView({ signal }) {
  const results = await all("results", {}, signal);
  return { title: "Results", content: [h("h1", "Results"), resultList(results, "There is no stored result yet.")] };
}

export async function jobView({ id, signal }) {
  const route = `audits/${id}`;
  const job = await get(route, {}, signal);
  const status = h("div", { role: "status" });
  const show = ({ step, done, total, seconds_left }) =>
    fill(status, meter(`${step || "Starting"}${total ? `: ${Math.floor((100 * done) / total)}%${timeLeft(seconds_left)}` : ""}`, done, total),
      h("p.aside", "The work goes on if you leave this page. Its result will be listed with the case."));
  const end = ({ result, error }) =>
    result ? location.replace(link(`result/${result}`)) : fill(status, h("p.caution", "It failed: ", verbatim(error)));
  follow(route, show, signal).then(end, fail);
  const content = [
    crumbs(caseLinks([job.case])),
    h("div.card.narrow", h("h1", "Examining"), h("p.aside", `Started ${moment(job.started_at)} by `, verbatim(job.actor)), status),
  ];
  return { title: "Examining", content };
}
