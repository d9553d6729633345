"use strict";

/** Recordings as timelines, with marks on the ranges that match and links between them. */
class Timelines {
  static LANE_HEIGHT = 44;
  /** With more links than this, only those of the mark under the pointer or focus are drawn. */
  static MOST_LINKS = 60;

  /** `data` holds lanes and entries; `choose`, if given, is called with a lane that is clicked. */
  constructor(container, data, choose) {
    Object.assign(this, { container, data, choose });
    for (const type of ["mouseover", "focusin"]) {
      container.addEventListener(type, (event) => this.light(event.target.closest(".mark")));
    }
    container.addEventListener("mouseleave", () => this.light(null));
  }

  /** Draw the given lanes, by number, with the marks of `entries`. */
  draw(lanes, entries, { acrossPages = false } = {}) {
    this.rows = new Map(lanes.map((lane, row) => [lane, row]));
    this.marks = new Map();
    const places = new Map(lanes.map((lane) => [lane, []]));
    for (const entry of entries) {
      for (const place of entry.places) places.get(place[0])?.push({ entry, place });
    }
    this.links = Timelines.svg("svg", {
      class: acrossPages ? "links partial" : "links",
      viewBox: `0 0 100 ${lanes.length * Timelines.LANE_HEIGHT}`,
      height: lanes.length * Timelines.LANE_HEIGHT,
      preserveAspectRatio: "none",
      "aria-hidden": "true",
    });
    this.container.replaceChildren(...lanes.map((n) => this.lane(n, places.get(n))), this.links);
    const paths = entries.flatMap((entry) => this.paths(entry));
    this.allLinked = paths.length <= Timelines.MOST_LINKS;
    this.steady = this.allLinked ? paths : [];
    this.light(null);
  }

  lane(number, places) {
    const lane = this.data.lanes[number];
    const name = Timelines.html(this.choose ? "button" : "span", { title: lane.path });
    name.append(Timelines.html("span", { className: "label", textContent: lane.label }), " ");
    name.append(Timelines.html("bdi", { textContent: lane.name }));
    if (this.choose) name.addEventListener("click", () => this.choose(lane));
    const track = Timelines.html("div", { className: "track" });
    // A mark's number goes above it, or else below, or shows only when the mark is pointed at.
    const free = { above: -Infinity, below: -Infinity };
    for (const { entry, place } of places.sort((x, y) => this.centre(x.place) - this.centre(y.place))) {
      const reach = 0.65 * entry.label.length + 0.2;
      const side = ["above", "below"].find((each) => free[each] <= this.centre(place) - reach) ?? "crowded";
      free[side] = this.centre(place) + reach;
      track.append(this.mark(entry, place, side));
    }
    const row = Timelines.html("div", { className: "lane" });
    row.append(name, track, Timelines.html("span", { textContent: lane.length }));
    return row;
  }

  mark(entry, [lane, start, end, grade], side) {
    const { duration } = this.data.lanes[lane];
    const where = entry.places.length > 2 ? `${entry.places.length} places` : entry.places.map(([n]) => this.data.lanes[n].label).join(" and ");
    const title = `${entry.title} (${where}), ${grade}, ${start.toFixed(2)} to ${end.toFixed(2)} s`;
    const mark = Timelines.html("a", { className: `mark ${grade} ${side}`, href: entry.href, title, ariaLabel: title });
    mark.classList.toggle("whole", entry.kinds.join() === "duplicate");
    mark.style.left = `${(100 * start) / duration}%`;
    mark.style.width = `${(100 * (end - start)) / duration}%`;
    mark.append(Timelines.html("span", { textContent: entry.label }));
    this.marks.set(mark, entry);
    return mark;
  }

  centre([lane, start, end]) {
    return (50 * (start + end)) / this.data.lanes[lane].duration;
  }

  /** Curves from each drawn place of an entry to the next: an arc inside a lane, else an S. */
  paths(entry) {
    const points = entry.places
      .filter((place) => this.rows.has(place[0]))
      .map((place) => [this.centre(place), (this.rows.get(place[0]) + 0.5) * Timelines.LANE_HEIGHT, place[3]])
      .sort((p, q) => p[1] - q[1] || p[0] - q[0]);
    return points.slice(1).map(([x2, y2, grade], index) => {
      const [x1, y1, other] = points[index];
      const bend = y1 === y2 ? y1 + 24 : (y1 + y2) / 2;
      const d = `M${x1} ${y1}C${x1} ${bend} ${x2} ${bend} ${x2} ${y2}`;
      return { d, class: grade === other ? grade : "possible" };
    });
  }

  /** Pick out the entry of `chosen`, a mark, or none. */
  light(chosen) {
    const entry = this.marks.get(chosen);
    for (const [mark, own] of this.marks) mark.classList.toggle("lit", own === entry);
    const lit = entry ? this.paths(entry).map((path) => ({ ...path, class: `${path.class} lit` })) : [];
    this.links.replaceChildren(...[...this.steady, ...lit].map((path) => Timelines.svg("path", path)));
  }

  static html(tag, properties) {
    return Object.assign(document.createElement(tag), properties);
  }

  static svg(tag, attributes) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }
}

/** Load each player's sound as it comes into view, so that it shows its length. */
function watchPlayers(root) {
  const watcher = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) if (isIntersecting) target.preload = "metadata";
  });
  for (const player of root.querySelectorAll("audio")) watcher.observe(player);
}

// One player at a time.
document.addEventListener("play", (event) => {
  for (const player of document.querySelectorAll("audio")) if (player !== event.target) player.pause();
}, true);
