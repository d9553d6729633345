// The result under review. It stays loaded while its tabs and recordings are visited.

import { get } from "./api.js";

let held = null;

export function forgetResult() {
  held = null;
}

/** The result's JSON, in the report's order and with its words. It gains `comparisons` and `recording(sha256)`. */
export async function storedResult(id, signal) {
  if (String(held?.id) !== id) {
    const route = `results/${encodeURIComponent(id)}`;
    const result = await get(route, {}, signal);
    const wording = await get(`${route}/wording`, {}, signal);
    const listed = new Map(wording.findings.map((each, rank) => [each.id, { ...each, rank }]));
    for (const findings of [result.findings, result.set_aside]) {
      for (const each of findings) Object.assign(each, listed.get(each.id));
      findings.sort((x, y) => x.rank - y.rank);
    }
    const recordings = new Map(result.recordings.map((each) => [each.sha256, each]));
    const pairs = result.relation ? [{ relation: result.relation, differences: result.differences }] : result.families.flatMap((each) => each.comparisons);
    const comparisons = pairs.map((each, at) => ({ ...each, words: wording.comparisons[at] }));
    held = { ...result, comparisons, recording: (sha256) => recordings.get(sha256) };
  }
  return held;
}

/** Each examiner's latest decision. */
export const standing = (finding) => [...new Map(finding.decisions.map((each) => [each.by, each])).values()];

/** The verdicts that stand: none if undecided, several if examiners disagree. */
export const verdicts = (finding) => [...new Set(standing(finding).map((each) => each.verdict))];

addEventListener("signedout", forgetResult);
