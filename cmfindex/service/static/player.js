// Playing stretches of any length, fetched a few seconds ahead, with a cursor on their waveforms.

import { call, pause } from "./api.js";

const RATE = 8000;
const CHUNK = 8;
const LEAD = 0.08;

let context = null;
let playing = new AbortController();

export function stop() {
  playing.abort();
}

/**
 * Play `parts` together. Each is {wave, from, to, pan, speed}, where `pan` is -1 for the left ear
 * and 1 for the right. Quiet audio is raised to a level for listening.
 */
export async function play(parts) {
  stop();
  const current = (playing = new AbortController());
  const { signal } = current;
  context ??= new AudioContext({ sampleRate: RATE });
  const voices = parts.map((part) => new Voice(part, signal));
  const seconds = Math.max(...voices.map((each) => each.seconds));
  let origin = null;
  try {
    await context.resume();
    for (let offset = 0; offset < seconds; offset += CHUNK) {
      const chunks = await Promise.all(voices.map((each) => each.fetch(offset)));
      signal.throwIfAborted();
      if (origin === null) moveCursors(voices, () => context.currentTime - origin, signal);
      origin = Math.max(origin ?? -Infinity, context.currentTime + LEAD - offset);
      voices.forEach((each, at) => each.schedule(chunks[at], origin));
      await until(origin + Math.min(offset + CHUNK / 2, seconds), signal);
    }
    await until(origin + seconds, signal);
  } finally {
    current.abort();
  }
}

async function until(time, signal) {
  while (context.currentTime < time) await pause(0.05, signal);
}

function moveCursors(voices, elapsed, signal) {
  const frame = () => {
    if (signal.aborted) return;
    for (const each of voices) each.point(Math.max(elapsed(), 0));
    requestAnimationFrame(frame);
  };
  requestAnimationFrame(frame);
}

class Voice {
  constructor({ wave, from, to, pan = 0, speed = 1 }, signal) {
    Object.assign(this, { wave, from, speed, signal, to: Math.min(to, wave.source.duration), gain: Infinity });
    this.seconds = (this.to - from) / speed;
    this.output = new StereoPannerNode(context, { pan });
    this.output.connect(context.destination);
    signal.addEventListener("abort", () => {
      this.output.disconnect();
      wave.point(null);
    });
  }

  /** The chunk that is due `offset` seconds after the start, unless it lies outside the audio. */
  async fetch(offset) {
    const { route, channel } = this.wave.source;
    const start = Math.max(this.from + offset * this.speed, 0);
    const end = Math.min(this.from + (offset + CHUNK) * this.speed, this.to);
    if (end - start < 2 / RATE) return null;
    const response = await call(`${route}/excerpt`, { channel, start, end }, { signal: this.signal });
    return { start, buffer: await context.decodeAudioData(await response.arrayBuffer()) };
  }

  schedule(chunk, origin) {
    if (!chunk) return;
    const peak = chunk.buffer.getChannelData(0).reduce((most, each) => Math.max(most, Math.abs(each)), 0.002);
    this.gain = Math.min(this.gain, 0.7 / peak);
    const node = new AudioBufferSourceNode(context, { buffer: chunk.buffer, playbackRate: this.speed });
    node.connect(new GainNode(context, { gain: this.gain })).connect(this.output);
    node.start(origin + (chunk.start - this.from) / this.speed);
  }

  point(elapsed) {
    this.wave.point(elapsed <= this.seconds ? this.from + elapsed * this.speed : null);
  }
}
