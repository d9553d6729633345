"use strict";

const SHOWN_SECONDS = 20;
const RECORDINGS_AT_A_TIME = 500;

const byId = (id) => document.getElementById(id);
const fields = byId("range").elements;
const waveform = new Waveform(document.querySelector("canvas"), attempt(select));
const recordings = new Map();
const latest = {};
let nextOffset = 0;

/** Ask the API. A newer request on the same `topic` cancels the one before it. */
async function call(topic, route, parameters, options = {}) {
  latest[topic]?.abort();
  latest[topic] = new AbortController();
  const given = Object.entries(parameters).filter(([, value]) => value !== "");
  const response = await fetch(`v1/${route}?${new URLSearchParams(given)}`, {
    ...options,
    headers: { Authorization: `Bearer ${sessionStorage.getItem("token")}` },
    signal: latest[topic].signal,
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  if (response.status === 401) signOut();
  throw new Error(problem.detail ?? `the server answered ${response.status}`);
}

/** `action` as an event handler that shows its failure. */
function attempt(action) {
  return async (...values) => {
    byId("problem").hidden = true;
    try {
      await action(...values);
    } catch (error) {
      if (error.name === "AbortError") return;
      byId("status").textContent = "";
      Object.assign(byId("problem"), { hidden: false, textContent: `That did not work: ${error.message}` });
    }
  };
}

/** Control characters and changes of direction, made visible. */
function visible(text) {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (each) => `\\u${each.codePointAt(0).toString(16).padStart(4, "0")}`);
}

async function signIn() {
  const options = [new Option("All cases", "")];
  for (let offset = 0; offset !== null; ) {
    const page = await (await call("cases", "cases", { offset, limit: 1000 })).json();
    options.push(...page.items.map(({ name }) => new Option(visible(name), name)));
    offset = page.next_offset;
  }
  byId("case").replaceChildren(...options);
  [byId("sign-in").hidden, byId("search").hidden] = [true, false];
  await chooseCase();
}

function signOut() {
  sessionStorage.removeItem("token");
  for (const request of Object.values(latest)) request.abort();
  byId("results").replaceChildren();
  byId("status").textContent = "";
  document.querySelector("#chosen audio").pause();
  [byId("sign-in").hidden, byId("search").hidden] = [false, true];
}

async function chooseCase() {
  recordings.clear();
  nextOffset = 0;
  byId("results").replaceChildren();
  fields.recording.replaceChildren(new Option("Choose a recording", ""));
  byId("chosen").hidden = byId("channel").hidden = true;
  await listRecordings();
}

async function listRecordings() {
  const parameters = { case: byId("case").value, offset: nextOffset, limit: RECORDINGS_AT_A_TIME };
  const page = await (await call("recordings", "recordings", parameters)).json();
  for (const recording of page.items) {
    recordings.set(recording.sha256, recording);
    fields.recording.add(new Option(`${visible(recording.paths[0])} (${recording.duration.toFixed(1)} s)`, recording.sha256));
  }
  nextOffset = page.next_offset;
  byId("more").hidden = nextOffset === null;
}

async function chooseRecording() {
  const recording = recordings.get(fields.recording.value);
  byId("chosen").hidden = true;
  if (!recording) return;
  if (!recording.channels.length) throw new Error("this recording is digital silence");
  fields.channel.replaceChildren(...recording.channels.map((number) => new Option(number, number)));
  byId("channel").hidden = recording.channels.length < 2;
  await show(0);
  await select(0, Math.min(2, recording.duration));
  byId("chosen").hidden = false;
}

async function excerpt(topic, start, end) {
  const route = `recordings/${fields.recording.value}/excerpt`;
  return (await call(topic, route, { channel: fields.channel.value, start, end })).blob();
}

/** Draw the recording from `start` on. */
async function show(start) {
  const last = Math.max(recordings.get(fields.recording.value).duration - SHOWN_SECONDS, 0);
  start = Math.min(Math.max(start, 0), last);
  await waveform.load(await excerpt("waveform", start, start + SHOWN_SECONDS), start);
  waveform.draw(fields.start.valueAsNumber, fields.end.valueAsNumber);
  [byId("earlier").disabled, byId("later").disabled] = [start === 0, start === last];
}

async function select(start, end) {
  [fields.start.value, fields.end.value] = [start.toFixed(3), end.toFixed(3)];
  await follow();
}

/** Bring the waveform and the player in line with the start and end. */
async function follow() {
  const [start, end] = [fields.start.valueAsNumber, fields.end.valueAsNumber];
  if (start < waveform.start || start > waveform.start + waveform.seconds) await show(start - 1);
  waveform.draw(start, end);
  if (!(start < end)) return;
  const player = document.querySelector("#chosen audio");
  const file = await excerpt("player", start, end);
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(file);
}

async function search(route, parameters, body) {
  const results = byId("results");
  results.replaceChildren();
  byId("status").textContent = "Searching…";
  const everything = { ...parameters, case: byId("case").value, format: "html" };
  // The server's templates have escaped every name in this.
  results.innerHTML = await (await call("search", route, everything, { method: "POST", body })).text();
  byId("status").textContent = "";
  if (byId("overview-data")) {
    const data = JSON.parse(byId("overview-data").textContent);
    new Timelines(results.querySelector(".timelines"), data).draw([...data.lanes.keys()], data.entries);
    watchPlayers(results);
  }
  results.focus();
}

const searchClip = attempt((file) => file && search("query", { name: file.name }, file));

function on(target, type, action) {
  target.addEventListener(type, (event) => {
    event.preventDefault();
    attempt(action)(event);
  });
}

on(byId("sign-in"), "submit", ({ target }) => {
  sessionStorage.setItem("token", target.elements.token.value.trim());
  target.reset();
  return signIn();
});
on(byId("sign-out"), "click", signOut);
on(byId("case"), "change", chooseCase);
on(byId("more"), "click", listRecordings);
on(fields.recording, "change", chooseRecording);
on(fields.channel, "change", () => show(waveform.start).then(follow));
on(byId("earlier"), "click", () => show(waveform.start - 0.75 * SHOWN_SECONDS));
on(byId("later"), "click", () => show(waveform.start + 0.75 * SHOWN_SECONDS));
for (const field of [fields.start, fields.end]) on(field, "change", follow);
on(byId("range"), "submit", () => {
  const { recording, ...range } = Object.fromEntries(new FormData(byId("range")));
  return search(`recordings/${recording}/query`, range);
});
on(byId("clip"), "change", ({ target }) => {
  searchClip(target.files[0]);
  target.value = "";
});
on(document, "dragover", () => byId("drop").classList.add("over"));
on(document, "dragleave", () => byId("drop").classList.remove("over"));
on(document, "drop", ({ dataTransfer }) => {
  byId("drop").classList.remove("over");
  if (!byId("search").hidden) searchClip(dataTransfer.files[0]);
});
if (sessionStorage.getItem("token")) attempt(signIn)();
