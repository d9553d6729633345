// Two ranges above each other on one time scale, with the controls to hear them.

import { link } from "./address.js";
import { button, h, verbatim } from "./dom.js";
import { play, stop } from "./player.js";
import { Waveform, clamp, sourceOf, zoomed } from "./waveform.js";
import { times } from "./words.js";

export class Pair {
  /**
   * `item` has the ranges `a` and `b`. If they are `alike`, B is drawn, and played beside A, at the
   * speed that keeps it in step. Otherwise only their starts are lined up.
   */
  constructor(result, item, signal, { alike }) {
    const [a, b] = [item.a, item.b].map(({ start, end }) => end - start);
    const length = alike ? a : Math.max(a, b);
    const margin = alike ? clamp(length / 2, 0.4, 1) : 1.5;
    this.bounds = [-margin, length + margin];
    this.sides = Object.entries({ A: item.a, B: item.b }).map(([name, range]) => {
      const recording = result.recording(range.sha256) ?? { sha256: range.sha256, duration: range.end + margin, channels: [], ingested_at: true };
      const wave = new Waveform(sourceOf(recording, range.channel), `Waveform of ${name}`, signal);
      wave.marks = [{ ...range, kind: "match" }];
      const side = { name, range, recording, wave, speed: name === "B" && alike && a > 0 ? b / a : 1 };
      wave.canvas.onwheel = (event) => {
        if (!event.ctrlKey) return;
        event.preventDefault();
        this.zoom(2 ** (event.deltaY / 300), (wave.timeAt(event) - range.start) / side.speed);
      };
      wave.canvas.ondblclick = (event) => this.zoom(0.25, (wave.timeAt(event) - range.start) / side.speed);
      return side;
    });
    this.#show(...this.bounds);
    this.element = h("div.pair", this.sides.map((side) => lane(side, result, item)), this.#controls());
  }

  /** Play the named sides as far as they are shown, or else `exactly` their ranges. */
  play(names, exactly = false) {
    const sides = this.sides.filter(({ name }) => names.includes(name));
    const together = sides.length > 1;
    return play(sides.map(({ name, range, wave, speed }) => ({
      wave,
      from: exactly ? range.start : wave.from,
      to: exactly ? range.end : wave.to,
      ...(together && { speed, pan: name === "A" ? -1 : 1 }),
    })));
  }

  /** `pivot` counts from the start of A. */
  zoom(factor, pivot = (this.from + this.to) / 2) {
    this.#show(...zoomed(this, factor, pivot, ...this.bounds));
  }

  #show(from, to) {
    Object.assign(this, { from, to });
    for (const { range, wave, speed } of this.sides) wave.show(range.start + from * speed, range.start + to * speed);
  }

  #controls() {
    const player = (names) => (event) => this.play(names, event.shiftKey);
    return h("div.row",
      button("Play A", player("A"), { key: "A" }),
      button("Play B", player("B"), { key: "B" }),
      button("Play both", player("AB"), { key: "S", title: "A in the left ear, B in the right" }),
      button("Stop", stop, { key: "Esc" }),
      h("span.spacer"),
      button("Zoom in", () => this.zoom(0.5), { key: "+" }),
      button("Zoom out", () => this.zoom(2), { key: "-" }));
  }
}

function lane({ name, range, recording, wave }, result, item) {
  const { start, end, channel } = range;
  const around = Math.max(end - start, 10);
  const view = { channel, start, end, from: Math.max(start - around, 0).toFixed(3), to: (end + around).toFixed(3) };
  const href = recording.ingested_at ? link(`recording/${range.sha256}`, { ...view, result: result.id, item: item.id }) : link(`clip/${range.sha256}`, view);
  return h("div.lane",
    h("div.caption",
      h("b", name),
      h("a", { href }, verbatim(range.path, 70)),
      (recording.channels.length > 1 || channel > 0) && h("span.aside", `channel ${channel}`),
      h("span.spacer"),
      h("span.time", times(range))),
    wave.element);
}
