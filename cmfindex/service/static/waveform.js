"use strict";

/** A stretch of a recording on a canvas, in which a range is selected by dragging. */
class Waveform {
  static RATE = 8000;

  /** `selected` is called with the start and end, in seconds, when a drag ends. */
  constructor(canvas, selected) {
    this.canvas = canvas;
    let anchor = null;
    const time = (event) => {
      const { left, width } = canvas.getBoundingClientRect();
      return this.start + this.seconds * Math.min(Math.max((event.clientX - left) / width, 0), 1);
    };
    const range = (event) => [anchor, time(event)].sort((x, y) => x - y);
    canvas.addEventListener("pointerdown", (event) => {
      anchor = time(event);
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => anchor !== null && this.draw(...range(event)));
    canvas.addEventListener("pointerup", (event) => {
      if (anchor !== null && time(event) !== anchor) selected(...range(event));
      anchor = null;
    });
  }

  /** Take the audio of `file`, a WAV excerpt that begins `start` seconds into its recording. */
  async load(file, start) {
    const sound = await new OfflineAudioContext(1, 1, Waveform.RATE).decodeAudioData(await file.arrayBuffer());
    const samples = sound.getChannelData(0);
    this.levels = new Float32Array(this.canvas.width);
    samples.forEach((sample, index) => {
      const x = Math.floor((index / samples.length) * this.levels.length);
      this.levels[x] = Math.max(this.levels[x], Math.abs(sample));
    });
    Object.assign(this, { start, seconds: sound.duration });
  }

  draw(from, to) {
    const { width, height } = this.canvas;
    const pen = this.canvas.getContext("2d");
    const x = (time) => ((time - this.start) / this.seconds) * width;
    const middle = (height - 40) / 2;
    const scale = (middle - 6) / (Math.max(...this.levels) || 1);
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { fillStyle: "#fbf4e0", strokeStyle: "#17212e", lineWidth: 2, font: "24px sans-serif" });
    pen.fillRect(x(from), 0, x(to) - x(from), 2 * middle);
    pen.strokeRect(x(from), -2, x(to) - x(from), 2 * middle + 2);
    pen.fillStyle = "#1b4f8a";
    this.levels.forEach((level, at) => pen.fillRect(at, middle - level * scale, 1, 2 * level * scale + 1));
    pen.fillStyle = "#4d5866";
    const step = this.seconds > 12 ? 2 : 1;
    for (let time = Math.ceil(this.start / step) * step; time < this.start + this.seconds; time += step) {
      pen.fillRect(x(time), 2 * middle, 2, 32);
      pen.fillText(`${time} s`, x(time) + 8, height - 10);
    }
  }
}
