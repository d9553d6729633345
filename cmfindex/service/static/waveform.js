// A stretch of a recording on a canvas. The server reduces it to one peak a pixel, at any zoom.

import { get } from "./api.js";
import { h } from "./dom.js";
import { clock } from "./words.js";

const AXIS = 18;
const SHORTEST = 0.05;
const TICKS = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
const SHADES = { match: ["#fdf0c8", "#b88a00"], selection: ["#d5e5f8", "#1b4f8a"], other: ["#e4e7ec", "#8994a3"] };
const SETTLE_MS = 60;

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** Where the audio of a recording is to be had. */
export function sourceOf(recording, channel) {
  const route = `${recording.ingested_at ? "recordings" : "clips"}/${recording.sha256}`;
  return { route, channel, duration: recording.duration };
}

/** The view `from` to `to`, scaled by `factor` around `pivot` and kept within `least` to `most`. */
export function zoomed({ from, to }, factor, pivot, least, most) {
  const length = Math.min(Math.max((to - from) * factor, SHORTEST), most - least);
  const start = clamp(pivot - ((pivot - from) / (to - from)) * length, least, most - length);
  return [start, start + length];
}

export class Waveform {
  /** Each is {start, end, kind}, with a kind of `SHADES`. */
  marks = [];
  #outline = null;
  #request = new AbortController();
  #timer = 0;

  /** It stops asking the server when `signal` is aborted. */
  constructor(source, label, signal) {
    Object.assign(this, { source, signal, from: 0, to: source.duration });
    this.canvas = h("canvas", { role: "img", "aria-label": label });
    this.cursor = h("div.cursor", { hidden: true });
    this.message = h("p", { hidden: true });
    this.element = h("div.wave", this.canvas, this.cursor, this.message);
    const sizes = new ResizeObserver(() => this.show(this.from, this.to));
    sizes.observe(this.canvas);
    signal.addEventListener("abort", () => sizes.disconnect());
  }

  /** Draw what is at hand at once, and the details when the view has come to rest. */
  show(from, to) {
    Object.assign(this, { from, to });
    this.draw();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#load(), SETTLE_MS);
  }

  timeAt({ clientX }) {
    const { left, width } = this.canvas.getBoundingClientRect();
    return this.from + (this.to - this.from) * clamp((clientX - left) / width, 0, 1);
  }

  /** Call `moved(anchor, time, ended)` while the pointer drags over it. */
  onDrag(moved) {
    this.element.classList.add("draggable");
    this.canvas.onpointerdown = (down) => {
      if (down.button) return;
      const anchor = this.timeAt(down);
      this.canvas.setPointerCapture(down.pointerId);
      this.canvas.onpointermove = (event) => moved(anchor, this.timeAt(event), false);
      this.canvas.onpointerup = (event) => moved(anchor, this.timeAt(event), true);
      this.canvas.onlostpointercapture = () => (this.canvas.onpointermove = this.canvas.onpointerup = null);
    };
  }

  /** Put the cursor at `time`, or hide it for null. */
  point(time) {
    this.cursor.hidden = time === null || time < this.from || time > this.to;
    this.cursor.style.left = `${(100 * (time - this.from)) / (this.to - this.from)}%`;
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return;
    Object.assign(this.canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    const pen = this.canvas.getContext("2d");
    const x = (time) => ((time - this.from) / (this.to - this.from)) * width;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = "#eceff3";
    pen.fillRect(0, 0, width, height - AXIS);
    pen.clearRect(Math.max(x(0), 0), 0, Math.min(x(this.source.duration), width) - Math.max(x(0), 0), height);
    const marks = this.marks.map(({ start, end, kind }) => [clamp(x(start), -9, width + 9), clamp(x(end), -9, width + 9), ...SHADES[kind]]);
    for (const [left, right, shade] of marks) {
      pen.fillStyle = shade;
      pen.fillRect(left, 0, right - left, height - AXIS);
    }
    if (this.#outline) this.#drawPeaks(pen, x, (height - AXIS) / 2);
    for (const [left, right, , edge] of marks) {
      pen.fillStyle = edge;
      for (const at of [left, right]) pen.fillRect(Math.round(at) - 1, 0, right - left < 1 ? 2 : 1, height - AXIS);
    }
    this.#drawAxis(pen, x, width, height);
  }

  #drawPeaks(pen, x, middle) {
    const { start, end, peaks } = this.#outline;
    const scale = (middle - 3) / Math.max(...peaks, 1e-4);
    const edge = (sign) => peaks.map((peak, at) => [x(start + ((at + 0.5) * (end - start)) / peaks.length), middle + sign * (peak * scale + 0.4)]);
    pen.beginPath();
    for (const point of [...edge(1), ...edge(-1).reverse()]) pen.lineTo(...point);
    pen.fillStyle = "#27466b";
    pen.fill();
  }

  #drawAxis(pen, x, width, height) {
    const step = TICKS.find((each) => x(this.from + each) >= 85) ?? TICKS.at(-1);
    const decimals = step < 0.01 ? 3 : step < 0.1 ? 2 : step < 1 ? 1 : 0;
    Object.assign(pen, { fillStyle: "#d5dae1", font: "11px system-ui, sans-serif" });
    pen.fillRect(0, height - AXIS, width, 1);
    pen.fillStyle = "#4d5866";
    for (let n = Math.ceil(Math.max(this.from, 0) / step); n * step < Math.min(this.to, this.source.duration); n += 1) {
      const [left, label] = [Math.round(x(n * step)), clock(n * step, decimals)];
      pen.fillRect(left, height - AXIS, 1, 7);
      if (left + 4 + pen.measureText(label).width < width) pen.fillText(label, left + 4, height - 4);
    }
  }

  async #load() {
    const { route, channel, duration } = this.source;
    const [start, end] = [Math.max(this.from, 0), Math.min(this.to, duration)];
    if (this.signal.aborted || !this.canvas.clientWidth || !(start < end)) return;
    this.#request.abort();
    this.#request = new AbortController();
    // With under 5 ms to a point, the outline would fall to zero between the pulses of a voice.
    const points = clamp(Math.round(Math.min(this.canvas.clientWidth, Math.max((end - start) * 200, 400))), 1, 4000);
    try {
      this.#outline = await get(`${route}/waveform`, { channel, start, end, points }, this.#request.signal);
      this.message.hidden = true;
      this.element.dataset.drawn = `${start.toFixed(3)} ${end.toFixed(3)}`;
      this.draw();
    } catch (error) {
      if (error.name !== "AbortError") Object.assign(this.message, { hidden: false, textContent: `The audio is not available: ${error.message}` });
    }
  }
}
