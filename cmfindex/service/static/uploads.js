// The queue of files on their way into cases. It goes on while other views are shown.

import { get, pause, send, session } from "./api.js";
import { megabytes } from "./words.js";

/** What has been handed in for one case, and what became of it. */
class Batch {
  waiting = [];
  current = null;
  failed = [];
  notices = [];
  tally = { files: 0, bytes: 0, filesDone: 0, bytesDone: 0, added: 0, unchanged: 0, skipped: 0 };

  get active() {
    return Boolean(this.current || this.waiting.length);
  }
}

/** Fires "change" as files move, and "settled" when a case has no more waiting. */
class Uploads extends EventTarget {
  #batches = new Map();
  #running = false;

  of(name) {
    return this.#batches.get(name);
  }

  get active() {
    return this.#running;
  }

  /** `files` are {name, file, raw}, or {name, error} for what could not be read. */
  add(name, files) {
    const before = this.of(name);
    const batch = before?.active ? before : new Batch();
    const again = new Set(files.map((each) => each.name));
    batch.failed = before?.failed.filter((each) => !again.has(each.name)) ?? [];
    this.#batches.set(name, batch);
    for (const each of files) {
      batch.waiting.push(each);
      batch.tally.files += 1;
      batch.tally.bytes += each.file?.size ?? 0;
    }
    this.#changed();
    if (!this.#running) this.#run();
  }

  /** The file under way is finished, since the server may have it already. */
  stop(name) {
    const batch = this.of(name);
    for (const each of batch.waiting.splice(0)) batch.failed.push({ ...each, reason: "stopped before it was sent" });
    this.#changed();
  }

  forget() {
    for (const name of this.#batches.keys()) this.stop(name);
    this.#batches.clear();
  }

  async #run() {
    this.#running = true;
    for (let next; (next = [...this.#batches].find(([, each]) => each.waiting.length)); ) {
      const [name, batch] = next;
      const item = batch.waiting.shift();
      try {
        const { added, unchanged, skipped, notices } = await this.#deliver(name, batch, item);
        for (const [key, list] of Object.entries({ added, unchanged, skipped })) batch.tally[key] += list.length;
        batch.notices.push(...notices);
      } catch (error) {
        batch.failed.push({ ...item, reason: error.message });
      }
      batch.current = null;
      batch.tally.filesDone += 1;
      batch.tally.bytesDone += item.file?.size ?? 0;
      this.#changed();
      if (!batch.active) this.dispatchEvent(new Event("settled"));
    }
    this.#running = false;
  }

  async #deliver(caseName, batch, { name, file, raw, error }) {
    if (error) throw error;
    if (file.size > session.upload_bytes) throw new Error(`it is larger than the server's limit of ${megabytes(session.upload_bytes)}`);
    const note = (step, sent = 0) => {
      batch.current = { name, step, sent };
      this.#changed();
    };
    let pending = true;
    const watch = setInterval(async () => {
      if (batch.current.sent < file.size) return;
      const { items } = await get("uploads").catch(() => ({ items: [] }));
      const now = items.find((each) => each.case === caseName && each.name === name);
      if (now && pending) note(now.step, file.size);
    }, 1000);
    try {
      for (;;) {
        note("Sending");
        try {
          return await send("uploads", { case: caseName, name, raw }, file, (sent) => note(sent < file.size ? "Sending" : "Reading", sent));
        } catch (refusal) {
          if (refusal.status !== 429) throw refusal;
        }
        note("Waiting for the server");
        await pause(3);
      }
    } finally {
      pending = false;
      clearInterval(watch);
    }
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

export const uploads = new Uploads();

addEventListener("signedout", () => uploads.forget());
addEventListener("beforeunload", (event) => uploads.active && event.preventDefault());
