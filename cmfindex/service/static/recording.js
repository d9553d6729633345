// One recording or held clip, at any zoom: listen to a range of it, and search for that.

import { go, link, remember } from "./address.js";
import { all, get, post, send, session } from "./api.js";
import { attempt, button, facts, field, fill, form, h, meter, select, shortcuts, tick, verbatim } from "./dom.js";
import { dropZone } from "./intake.js";
import { caseLinks, crumbs, listing } from "./lists.js";
import { play, stop } from "./player.js";
import { storedResult } from "./stored.js";
import { Waveform, clamp, sourceOf, zoomed } from "./waveform.js";
import { COMMANDS, capital, clock, fileName, megabytes, moment, parseTime, span, times, visible } from "./words.js";

export function searchView({ signal }) {
  const status = h("div", { role: "status" });
  const take = async ([{ name, file, error }, ...more]) => {
    if (error || more.length) throw error ?? new Error("drop one file at a time");
    if (file.size > session.clip_bytes) throw new Error(`the file is larger than the limit of ${megabytes(session.clip_bytes)}`);
    const progress = (sent) => fill(status, sent < file.size ? meter("Sending", sent, file.size) : meter("Reading"));
    const clip = await send("clips", { name }, file, progress, signal).finally(() => fill(status));
    go(`clip/${clip.sha256}`);
  };
  const content = h("div.card.narrow",
    h("h1", "Where else does this occur?"),
    dropZone("Drop a clip or a whole recording here", take, { many: false }),
    status,
    h("p.aside", "Next you choose the range to search for. The file goes into no case, and is deleted when it is no longer used. Its name and hash go into the custody log."));
  return { title: "Search for a clip", content };
}

export async function clipView({ id, state, signal }) {
  const clip = await get(`clips/${id}`, {}, signal);
  const whole = clip.duration <= session.clip_seconds && { start: 0, end: clip.duration };
  return page(clip, { ...whole, ...state }, null, signal);
}

export async function recordingView({ id, state, signal }) {
  const [recording] = await all("recordings", { sha256: id, case: state.case }, signal);
  if (!recording) throw new Error("The index does not hold this recording.");
  return page(recording, state, state.result && (await storedResult(state.result, signal)), signal);
}

async function page(recording, state, result, signal) {
  const cases = await all("cases", {}, signal);
  const channel = recording.channels.find((each) => String(each) === state.channel) ?? recording.channels[0];
  const matches = result ? matchesIn(result, recording) : [];
  const marks = matches.filter(({ own }) => own.channel === channel).map(({ own }) => ({ ...own, kind: "match" }));
  const explorer = channel !== undefined && new Explorer(sourceOf(recording, channel), marks, state, signal);
  const channels = recording.channels.length > 1 &&
    field("Channel", select(recording.channels.map((each) => [each, each]), { value: channel, onchange: ({ target }) => reopen({ channel: target.value }) }));
  const title = result && `${COMMANDS[result.command]} ${result.id}`;
  const content = [
    crumbs(state.case && caseLinks([state.case]), result && h("a", { href: link(`result/${result.id}`, { item: state.item }) }, title)),
    h("h1", verbatim(fileName(recording.paths[0]))),
    h("p.subject", span(recording.duration), !recording.ingested_at && ", in no case"),
    explorer ? h("div.card", explorer.parts(channels), searchForm(explorer, cases, state)) : h("p.caution", "This recording is digital silence."),
    result && [h("h2", `Matches in ${title.toLowerCase()}`), matchList(result, matches)],
    h("h2", "The file"),
    describe(recording),
  ];
  return { title: fileName(recording.paths[0]), content };
}

function reopen(changes) {
  remember(changes);
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** An overview of the whole, a view that zooms, and a chosen range. */
class Explorer {
  constructor(source, marks, state, signal) {
    Object.assign(this, { source, marks, signal, range: null });
    this.overview = new Waveform(source, "The whole recording. Drag to move the view below.", signal);
    this.detail = new Waveform(source, "Waveform. Drag over it, or type the start and end below.", signal);
    this.overview.element.classList.add("overview");
    this.detail.element.classList.add("tall");
    this.inputs = ["start", "end"].map((name) => h("input.time", { name, autocomplete: "off", onchange: attempt(() => this.#typed()) }));
    this.length = h("span.aside");
    const within = (keys) => keys.map((key) => clamp(Number(state[key]), 0, source.duration));
    const [[from, to], [start, end]] = [within(["from", "to"]), within(["start", "end"])];
    this.#choose(start < end ? { start, end } : null);
    this.#show(...(from < to ? [from, to] : [0, source.duration]));
    this.#listen();
  }

  parts(channels) {
    const { duration } = this.source;
    return [
      this.overview.element,
      this.detail.element,
      h("div.row",
        button("Play", () => this.#play(), { key: "P" }),
        button("Stop", stop, { key: "Esc" }),
        button("Zoom in", () => this.#zoom(0.5), { key: "+" }),
        button("Zoom out", () => this.#zoom(2), { key: "-" }),
        button("Earlier", () => this.#move(-0.5), { key: "←" }),
        button("Later", () => this.#move(0.5), { key: "→" }),
        button("Show the range", () => this.range && this.#frame()),
        button("Show all", () => this.#view(0, duration)),
        channels),
    ];
  }

  #listen() {
    this.overview.onDrag((anchor, time, ended) => {
      const showsAll = this.detail.to - this.detail.from >= this.source.duration - 0.001;
      if (ended && showsAll && time === anchor) this.#zoom(0.1, time);
      else if (ended && showsAll) this.#view(Math.min(anchor, time), Math.max(anchor, time));
      else if (!showsAll) this.#move((time - this.detail.from) / (this.detail.to - this.detail.from) - 0.5);
    });
    this.detail.onDrag((anchor, time, ended) => {
      this.#choose(time === anchor ? null : { start: Math.min(anchor, time), end: Math.max(anchor, time) });
      if (ended) this.#rememberRange();
    });
    this.detail.canvas.onwheel = (event) => {
      event.preventDefault();
      const sideways = event.shiftKey ? event.deltaY || event.deltaX : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
      if (sideways) this.#move(sideways / 1000);
      else this.#zoom(2 ** (event.deltaY / 300), this.detail.timeAt(event));
    };
    const closer = () => this.#zoom(0.5);
    shortcuts({ p: () => this.#play(), Escape: stop, "+": closer, "=": closer, "-": () => this.#zoom(2), ArrowLeft: () => this.#move(-0.5), ArrowRight: () => this.#move(0.5) }, this.signal);
  }

  #play() {
    const { from, to } = this.detail;
    return play([{ wave: this.detail, from: this.range?.start ?? from, to: this.range?.end ?? to }]);
  }

  #typed() {
    const [start, end] = this.inputs.map((each) => Math.min(parseTime(each.value), this.source.duration));
    this.#choose(start < end ? { start, end } : null, false);
    this.#rememberRange();
    if (this.range && (start < this.detail.from || end > this.detail.to)) this.#frame();
  }

  #choose(range, write = true) {
    this.range = range;
    if (write) for (const each of this.inputs) each.value = range ? clock(range[each.name], 3) : "";
    this.length.textContent = range ? span(range.end - range.start) : "Drag over the waveform, or type the times.";
    this.detail.marks = [...this.marks, ...(range ? [{ ...range, kind: "selection" }] : [])];
    this.detail.draw();
  }

  #rememberRange() {
    remember({ start: this.range?.start.toFixed(3), end: this.range?.end.toFixed(3) });
  }

  #frame() {
    const { start, end } = this.range;
    this.#view(...zoomed({ from: start, to: end }, 1.5, (start + end) / 2, 0, this.source.duration));
  }

  #zoom(factor, pivot) {
    const { from, to } = this.detail;
    const middle = this.range && (this.range.start + this.range.end) / 2;
    this.#view(...zoomed(this.detail, factor, pivot ?? (middle > from && middle < to ? middle : (from + to) / 2), 0, this.source.duration));
  }

  /** `share` is of the view's width. */
  #move(share) {
    const length = this.detail.to - this.detail.from;
    const from = clamp(this.detail.from + share * length, 0, this.source.duration - length);
    this.#view(from, from + length);
  }

  #view(from, to) {
    this.#show(from, to);
    remember({ from: from.toFixed(3), to: to.toFixed(3) });
  }

  #show(from, to) {
    this.detail.show(from, to);
    this.overview.marks = [{ start: from, end: to, kind: "selection" }, ...this.marks];
    this.overview.draw();
  }
}

function searchForm(explorer, cases, state) {
  const status = h("p", { role: "status" });
  const submit = async (data) => {
    const { range, source, signal } = explorer;
    if (!range) throw new Error("choose a range whose end comes after its start, as seconds or as m:ss");
    status.textContent = "Searching…";
    const query = { ...range, channel: source.channel, case: data.get("case"), altered: data.has("altered") };
    const result = await post(`${source.route}/query`, query, { signal }).finally(() => fill(status));
    go(`result/${result.id}`);
  };
  const options = [["", "All cases"], ...cases.map(({ name }) => [name, visible(name)])];
  return form("form.search", submit,
    h("div.row", field("Start", explorer.inputs[0]), field("End", explorer.inputs[1]), explorer.length),
    h("div.row",
      field("Search in", select(options, { name: "case", value: state.in ?? "", onchange: ({ target }) => remember({ in: target.value }) })),
      h("button.primary", "Find this range elsewhere"),
      tick("Also changed in speed or pitch", { name: "altered", checked: true })),
    status);
}

function matchesIn(result, { sha256 }) {
  return result.findings
    .filter((finding) => finding.kind !== "duplicate")
    .flatMap((finding) => [{ finding, own: finding.a, other: finding.b }, { finding, own: finding.b, other: finding.a }])
    .filter(({ own }) => own.sha256 === sha256)
    .sort((x, y) => x.own.start - y.own.start);
}

function matchList(result, matches) {
  return listing(matches, {
    headings: ["Finding", "Grade", "Here", "Matches"],
    row: ({ finding, own, other }) => [
      h("a", { href: link(`result/${result.id}`, { tab: "findings", item: finding.id }) }, h("code", finding.id)),
      h(`span.grade.${finding.grade}`, capital(finding.grade)),
      times(own),
      [other.sha256 === own.sha256 ? "this recording" : verbatim(other.path, 60), `, ${times(other)}`],
    ],
    empty: "No finding lies in this recording.",
  });
}

function describe(recording) {
  const tags = Object.entries(recording.metadata).map(([key, value]) => [verbatim(key), verbatim(value)]);
  return [
    facts([
      ["Name", recording.paths.map((path) => h("div", verbatim(path)))],
      ["SHA-256", h("code", recording.sha256)],
      ["Format", `${recording.codec} in ${recording.container}, ${recording.sample_rate / 1000} kHz, ${megabytes(recording.size)}`],
      ["Ingested", moment(recording.ingested_at)],
      ...tags,
    ]),
    tags.length && h("p.aside", "Tags are what the file says of itself. Anyone can edit them."),
  ];
}
