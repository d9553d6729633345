// Recording what the examiner makes of a finding, and showing what has been recorded.

import { post, session } from "./api.js";
import { button, field, h, tick, verbatim } from "./dom.js";
import { standing, verdicts } from "./stored.js";
import { VERDICTS, count, moment } from "./words.js";

/** Notes that are typed and not yet recorded, by finding. They outlast a step to another one. */
const drafts = new Map();

addEventListener("signedout", () => {
  drafts.clear();
  sessionStorage.removeItem("examiner");
});

export const examiner = () => sessionStorage.getItem("examiner")?.trim() ?? "";

export function examinerField() {
  const input = h("input", { id: "examiner", value: examiner(), maxLength: 200, autocomplete: "name" });
  input.oninput = () => sessionStorage.setItem("examiner", input.value);
  input.onkeydown = ({ key }) => key === "Enter" && input.blur();
  return field("Your name", input);
}

export const verdictBadges = (finding) => verdicts(finding).map((each) => h(`span.badge.${each}`, VERDICTS[each]));

export class Decider {
  #saving = false;

  /** `groups` has the findings of each group. `decided` is told the finding that was decided on. */
  constructor(result, groups, decided) {
    Object.assign(this, { result, groups, decided });
    this.receipt = h("p.receipt", { role: "status" });
  }

  keys() {
    if (!session.write) return {};
    // Digits, so that a note typed outside its field decides nothing. A held key decides once.
    const digits = Object.keys(VERDICTS).map((verdict, at) => [at + 1, (event) => event.repeat || this.#decide(verdict)]);
    return { ...Object.fromEntries(digits), n: () => this.note?.focus(), g: () => this.wholeGroup?.click() };
  }

  panel(finding) {
    return h("section.decision", session.write && this.#form(finding), history(finding));
  }

  #form(finding) {
    const members = this.groups.get(finding.group).length;
    const group = members > 1 && tick(`All ${count(members)} findings of its group`, {});
    this.finding = finding;
    this.wholeGroup = group ? group.control : null;
    this.known = h("input", { maxLength: 200, placeholder: "such as hold music", autocomplete: "off" });
    this.note = h("textarea", { rows: 1, maxLength: 10000, "aria-label": "Note", placeholder: "Note (N). Enter leaves it, Shift+Enter starts a line.", value: drafts.get(finding.id) ?? "" });
    this.note.oninput = ({ target }) => drafts.set(finding.id, target.value);
    this.note.onkeydown = (event) => {
      if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
      event.preventDefault();
      event.target.blur();
    };
    const buttons = Object.entries(VERDICTS).map(([verdict, label], at) => button(label, () => this.#decide(verdict), { key: String(at + 1), kind: verdict }));
    const known = h("details", h("summary", "Known material"), field("With Innocent, later audits set this audio aside as", this.known));
    return [this.note, h("div.row", buttons, group, h("span.spacer"), known), this.receipt];
  }

  async #decide(verdict) {
    const { finding, result } = this;
    if (this.#saving || !this.note?.isConnected) return;
    if (!examiner()) {
      document.getElementById("examiner").focus();
      throw new Error("give your name first, since it goes into the custody log with each decision");
    }
    const json = {
      result: result.id,
      findings: [finding.id],
      verdict,
      note: this.note.value.trim(),
      by: examiner(),
      group: Boolean(this.wholeGroup?.checked),
      known: this.known.value.trim() || null,
    };
    this.#saving = true;
    this.receipt.textContent = "Recording…";
    try {
      const decisions = await post("decisions", {}, { json });
      for (const each of this.groups.get(finding.group)) each.decisions = decisions[each.id] ?? each.decisions;
    } finally {
      this.#saving = false;
      this.receipt.textContent = "";
    }
    drafts.delete(finding.id);
    this.receipt.textContent = `Last recorded: finding ${finding.id}${json.group ? " and its group" : ""} as ${VERDICTS[verdict].toLowerCase()}.`;
    this.decided(finding);
  }
}

function history(finding) {
  const current = new Set(standing(finding));
  const entry = (each) => h(current.has(each) ? "li" : "li.superseded",
    h(`span.badge.${each.verdict}`, VERDICTS[each.verdict]), " ",
    h("b", verbatim(each.by)), " ",
    h("span.aside", `${moment(each.at)}, log entry ${each.entry}`, !current.has(each) && ", superseded", each.known && [", known as ", verbatim(each.known)]),
    each.note && each.note.split(/\r?\n/).map((line) => h("p", verbatim(line))));
  return finding.decisions.length && h("ol.history", { "aria-label": "Decisions" }, finding.decisions.map(entry));
}
