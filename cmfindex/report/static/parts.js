"use strict";

function htmlElement(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function svgElement(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** A position as a player shows it: [h:]m:ss. */
function clockText(seconds, decimals) {
  const [whole, fraction] = seconds.toFixed(decimals).split(".");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}${fraction ? `.${fraction}` : ""}`;
}

/** One channel's timeline. It zooms, and marks that would touch go into different rows. */
class Lane {
  static ROW = 15;
  static AXIS = 19;
  static MARGIN = 8;
  static LEAST_HEIGHT = 52;
  static MOST_NAMED_ROWS = 6;
  static MOST_ROWS = 10;
  static LEAST_MARK = 6;
  static GAP = 3;
  static LETTER = 6.4;
  static LEAST_SECONDS = 0.5;
  static STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];

  /** `places` are {entry, start, end, grade}. `view`, [from, to] in seconds, is changed in place. */
  constructor(data, places, view, { choose, changed }) {
    Object.assign(this, { data, view, changed, places: places.sort((x, y) => x.start - y.start || y.end - x.end) });
    // Only the head of the name shrinks, since names tend to differ at their ends.
    const letters = [...data.name];
    const cut = Math.max(letters.length - 13, 0);
    const text = htmlElement("bdi", {}, htmlElement("span", {}, letters.slice(0, cut).join("")), htmlElement("span", {}, letters.slice(cut).join("")));
    const name = htmlElement(choose ? "button" : "span", { className: "name", title: data.path }, htmlElement("span", { className: "label" }, data.label), text);
    if (choose) name.addEventListener("click", () => choose(data));
    this.track = htmlElement("div", { className: "track" });
    this.element = htmlElement("div", { className: "lane" }, name, this.track, htmlElement("div", { className: "zoom" }, htmlElement("span", {}, data.length), ...this.buttons()));
    this.zoomByDragging();
  }

  buttons() {
    const moves = {
      "+": ["Zoom in", () => this.show(this.nearestMark(), this.seconds / 3)],
      "\u2212": ["Zoom out", () => this.show(this.middle, this.seconds * 3)],
      "\u2039": ["Earlier", () => this.show(this.middle - 0.8 * this.seconds, this.seconds)],
      "\u203a": ["Later", () => this.show(this.middle + 0.8 * this.seconds, this.seconds)],
    };
    return Object.entries(moves).map(([sign, [title, onclick]]) =>
      htmlElement("button", { type: "button", title, ariaLabel: `${title}: ${this.data.label}`, onclick }, sign));
  }

  zoomByDragging() {
    this.track.addEventListener("pointerdown", (down) => {
      if (down.button || down.target.closest(".mark")) return;
      const { left, width } = this.track.getBoundingClientRect();
      const share = (event) => Math.min(Math.max((event.clientX - left) / width, 0), 1);
      const band = this.track.appendChild(htmlElement("div", { className: "band" }));
      this.track.setPointerCapture(down.pointerId);
      this.track.onpointermove = (event) => Object.assign(band.style, {
        left: `${100 * Math.min(share(down), share(event))}%`,
        width: `${100 * Math.abs(share(event) - share(down))}%`,
      });
      this.track.onpointerup = this.track.onpointercancel = (event) => {
        this.track.onpointermove = this.track.onpointerup = this.track.onpointercancel = null;
        band.remove();
        const [from, to] = [down, event].map((each) => this.view[0] + share(each) * this.seconds);
        if (event.type === "pointerup" && Math.abs(event.clientX - down.clientX) > 4) this.show((from + to) / 2, Math.abs(to - from));
      };
    });
  }

  get seconds() {
    return this.view[1] - this.view[0];
  }

  get middle() {
    return (this.view[0] + this.view[1]) / 2;
  }

  nearestMark() {
    const centres = this.drawn.map(({ start, end }) => (Math.max(start, this.view[0]) + Math.min(end, this.view[1])) / 2);
    return centres.sort((x, y) => Math.abs(x - this.middle) - Math.abs(y - this.middle))[0] ?? this.middle;
  }

  show(middle, wanted) {
    const seconds = Math.min(Math.max(wanted, Lane.LEAST_SECONDS), this.data.duration);
    const from = Math.min(Math.max(middle - seconds / 2, 0), this.data.duration - seconds);
    this.view.splice(0, 2, from, from + seconds);
    this.draw(this.width);
    this.changed();
  }

  /** Draw what is in view, for a track of at least `width` pixels. */
  draw(width) {
    this.width = width;
    const x = (time) => Math.min(Math.max(((time - this.view[0]) / this.seconds) * width, 0), width);
    this.drawn = this.places.filter(({ start, end }) => end >= this.view[0] && start <= this.view[1]);
    for (const place of this.drawn) {
      place.left = Math.min(x(place.start), width - Lane.LEAST_MARK);
      place.right = Math.max(x(place.end), place.left + Lane.LEAST_MARK);
    }
    let rows = this.stack(true);
    if (rows > Lane.MOST_NAMED_ROWS) rows = this.stack(false);
    const crowded = rows > Lane.MOST_ROWS;
    rows = Math.min(Math.max(rows, 1), Lane.MOST_ROWS);
    this.height = Math.max(rows * Lane.ROW + Lane.AXIS + 2 * Lane.MARGIN, Lane.LEAST_HEIGHT);
    const floor = this.height - Lane.AXIS - Lane.MARGIN;
    for (const place of this.drawn) place.y = floor - ((place.row % rows) + 0.5) * Lane.ROW - 1;
    this.element.style.height = `${this.height}px`;
    this.element.classList.toggle("zoomed", this.seconds < this.data.duration * 0.999);
    const axis = htmlElement("div", { className: "axis" }, ...this.ticks());
    if (crowded) axis.append(htmlElement("em", {}, "Some marks overlap at this scale"));
    axis.style.top = `${floor}px`;
    this.track.replaceChildren(axis, ...this.drawn.map((place) => this.mark(place)));
  }

  /** Give each mark the lowest row with room for it, and for its name if `named`. Gives the rows used. */
  stack(named) {
    const reached = [];
    for (const place of this.drawn) {
      const name = place.entry.label.length * Lane.LETTER + Lane.GAP;
      const outside = place.right + name > this.width ? "before" : "after";
      place.side = place.right - place.left > name + 2 * Lane.GAP ? "inside" : named ? outside : "unnamed";
      const free = reached.findIndex((end) => end <= place.left - (place.side === "before" ? name : 0));
      place.row = free < 0 ? reached.length : free;
      reached[place.row] = place.right + (place.side === "after" ? name : 0) + Lane.GAP;
    }
    return reached.length;
  }

  ticks() {
    const step = Lane.STEPS.find((each) => (each / this.seconds) * this.width >= 55) ?? this.seconds / 4;
    const ticks = [];
    for (let n = Math.ceil(this.view[0] / step); n * step <= this.view[1]; n += 1) {
      ticks.push(htmlElement("span", {}, clockText(n * step, step < 1 ? 1 : 0)));
      ticks.at(-1).style.left = `${(100 * (n * step - this.view[0])) / this.seconds}%`;
    }
    return ticks;
  }

  mark(place) {
    const { entry, start, end, grade, side, left, right, y } = place;
    const whole = entry.kinds.join() === "duplicate";
    const title = `${entry.title}, ${whole ? "identical files" : grade}, ${clockText(start, 2)} to ${clockText(end, 2)}`;
    place.mark = htmlElement("a", { className: `mark ${whole ? "whole" : grade} ${side}`, href: entry.href, title, ariaLabel: title }, htmlElement("span", {}, entry.label));
    Object.assign(place.mark.style, { left: `${(100 * left) / this.width}%`, width: `${(100 * (right - left)) / this.width}%`, top: `${y}px` });
    return place.mark;
  }
}

/** Recordings as timelines, with marks on the ranges that match and links between them. */
class Timelines {
  /** With more links than this, only those of the mark under the pointer or focus are drawn. */
  static MOST_LINKS = 24;
  /** Pixels of a track on A4 or Letter paper. */
  static PRINTED_WIDTH = 480;

  /** `data` holds lanes and entries; `choose`, if given, is called with a lane that is clicked. */
  constructor(container, data, choose) {
    Object.assign(this, { container, data, choose, views: data.lanes.map((lane) => [0, lane.duration]) });
    for (const type of ["mouseover", "focusin"]) {
      container.addEventListener(type, (event) => this.light(event.target.closest(".mark")));
    }
    container.addEventListener("mouseleave", () => this.light(null));
  }

  /** Draw the given lanes, by number, with the marks of `entries`. Paper gets them unzoomed. */
  draw(numbers, entries, { printed = false } = {}) {
    const places = new Map(numbers.map((number) => [number, []]));
    for (const entry of entries) {
      for (const [lane, start, end, grade] of entry.places) places.get(lane)?.push({ entry, start, end, grade });
    }
    this.lanes = numbers.map((n) => {
      const view = printed ? [0, this.data.lanes[n].duration] : this.views[n];
      return new Lane(this.data.lanes[n], places.get(n), view, { choose: this.choose, changed: () => this.link() });
    });
    const width = (!printed && 0.72 * this.container.clientWidth) || Timelines.PRINTED_WIDTH;
    for (const lane of this.lanes) lane.draw(width);
    this.links = svgElement("svg", { class: "links", preserveAspectRatio: "none", "aria-hidden": "true" });
    this.container.replaceChildren(this.links, ...this.lanes.map((lane) => lane.element));
    this.link();
  }

  link() {
    [this.points, this.marks, this.height] = [new Map(), new Map(), 0];
    for (const lane of this.lanes) {
      for (const { entry, mark, left, right, y, grade } of lane.drawn) {
        this.marks.set(mark, entry);
        if (!this.points.has(entry)) this.points.set(entry, []);
        this.points.get(entry).push([(50 * (left + right)) / lane.width, this.height + y, grade]);
      }
      this.height += lane.height;
    }
    this.links.setAttribute("viewBox", `0 0 100 ${this.height}`);
    this.links.setAttribute("height", this.height);
    const paths = [...this.points.keys()].flatMap((entry) => this.paths(entry));
    this.allLinked = paths.length <= Timelines.MOST_LINKS;
    this.steady = this.allLinked ? paths : [];
    this.light(null);
  }

  /** Curves from each drawn place of an entry to the next: an arc inside a lane, else an S. */
  paths(entry) {
    const points = this.points.get(entry);
    return points.slice(1).map(([x2, y2, grade], index) => {
      const [x1, y1, other] = points[index];
      const bend = Math.abs(y1 - y2) <= 2 * Lane.ROW ? Math.min(y1, y2) - 18 : (y1 + y2) / 2;
      return { d: `M${x1} ${y1}C${x1} ${bend} ${x2} ${bend} ${x2} ${y2}`, class: grade === other ? grade : "possible" };
    });
  }

  /** Pick out the entry of `chosen`, a mark, or none. */
  light(chosen) {
    const entry = this.marks.get(chosen);
    for (const [mark, own] of this.marks) mark.classList.toggle("lit", own === entry);
    const lit = entry ? this.paths(entry).map((path) => ({ ...path, class: `${path.class} lit` })) : [];
    this.links.replaceChildren(...[...this.steady, ...lit].map((path) => svgElement("path", path)));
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
