"use strict";

/** Filters, sorts and folds the overview. What is printed is always the whole of it. */
function setUpOverview(section) {
  const FIRST_LANES = 20;
  const FIRST_ROWS = 50;
  const PIXELS_ON_A_PAGE = 880;
  const data = JSON.parse(document.getElementById("overview-data").textContent);
  const form = section.querySelector(".filters");
  const body = section.querySelector(".findings tbody");
  const rows = new Map(data.entries.map((entry, index) => [entry, body.rows[index]]));
  const timelines = new Timelines(section.querySelector(".timelines"), data, (lane) => {
    form.elements.text.value = lane.label;
    restart();
    form.elements.text.focus();
  });
  const marks = data.lanes.map(() => 0);
  for (const entry of data.entries) for (const [lane] of entry.places) marks[lane] += 1;
  const ranks = {
    rank: () => 0,
    score: (entry) => -(entry.score ?? -Number.MAX_VALUE),
    place: ({ places: [[lane, start]] }) => lane + start / (data.lanes[lane].duration + 1),
    seconds: (entry) => -entry.seconds,
    coherence: (entry) => -(entry.coherence ?? -1),
    busy: (entry) => -Math.max(...entry.places.map(([lane]) => marks[lane])),
  };
  let mostLanes, mostRows;
  let sorted = data.entries;

  /** The numbers of the lanes that `text` names. A label such as R1 names just that recording. */
  function lanesNamed(text) {
    const numbers = [...data.lanes.keys()];
    const labelled = numbers.filter((n) => data.lanes[n].label.toLowerCase() === text);
    const fits = ({ known_by, sha256 }) => known_by.some((name) => name.toLowerCase().includes(text)) || (text.length >= 6 && sha256.startsWith(text));
    return new Set(labelled.length ? labelled : numbers.filter((n) => fits(data.lanes[n])));
  }

  function update() {
    const { text, grade, content, kind, state, order } = Object.fromEntries(new FormData(form));
    const sought = text.trim().toLowerCase();
    const named = lanesNamed(sought);
    const chosen = sorted.filter((entry) =>
      (!grade || entry.grades.includes(grade)) &&
      (!kind || entry.kinds.includes(kind)) &&
      (!content || entry.content === content) &&
      (!state || entry.states.includes(state)) &&
      (entry.ids.includes(sought) || entry.places.some(([lane]) => named.has(lane))));
    const lanes = [...new Set(chosen.flatMap((entry) => entry.places.map(([lane]) => lane)))];
    if (order === "rank" || order === "place") lanes.sort((x, y) => x - y);
    if (order === "busy") lanes.sort((x, y) => marks[y] - marks[x]);
    lanes.sort((x, y) => named.has(y) - named.has(x));
    timelines.draw(lanes.slice(0, mostLanes), chosen);
    const visible = new Set(chosen.slice(0, mostRows));
    for (const [entry, row] of rows) row.className = visible.has(entry) ? "" : "out";
    offer("more-lanes", lanes.length - mostLanes, "timelines");
    offer("more-rows", chosen.length - mostRows, "findings");
    describe(chosen.length, lanes.length);
  }

  function describe(entries, lanes) {
    const words = [`${entries} of ${data.entries.length} listed, on ${lanes} of ${data.lanes.length} timelines.`];
    if (!timelines.allLinked) words.push("Point at a mark to see its link.");
    else if (lanes > mostLanes) words.push("Links join only the timelines shown.");
    if (data.lanes.length > 1) words.push("Choose a recording's name to see it with those it matches.");
    section.querySelector(".shown").textContent = entries ? words.join(" ") : "No finding passes these filters.";
  }

  function offer(id, left, noun) {
    Object.assign(document.getElementById(id), { hidden: left <= 0, textContent: `Show more ${noun} (${left} left)` });
  }

  function sort(rank) {
    const next = data.entries.map((entry) => [rank(entry), entry]).sort((x, y) => x[0] - y[0]).map((x) => x[1]);
    if (next.some((entry, index) => entry !== sorted[index])) body.append(...next.map((entry) => rows.get(entry)));
    sorted = next;
  }

  function restart() {
    [mostLanes, mostRows] = [FIRST_LANES, FIRST_ROWS];
    sort(ranks[form.elements.order.value]);
    update();
  }

  form.addEventListener("input", restart);
  form.addEventListener("reset", () => setTimeout(restart));
  form.addEventListener("submit", (event) => event.preventDefault());
  document.getElementById("more-lanes").addEventListener("click", () => update((mostLanes *= 3)));
  document.getElementById("more-rows").addEventListener("click", () => update((mostRows *= 3)));
  addEventListener("beforeprint", () => {
    sort(ranks.rank);
    timelines.draw([...data.lanes.keys()], data.entries, { printed: true });
    timelines.links.classList.toggle("partial", timelines.height > PIXELS_ON_A_PAGE);
  });
  addEventListener("afterprint", restart);
  form.hidden = false;
  restart();
}

for (const section of document.querySelectorAll("#overview")) setUpOverview(section);
watchPlayers(document);
