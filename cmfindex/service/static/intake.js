// Handing in files, folders and archives, and watching them arrive.

import { attempt, button, field, fill, h, meter, verbatim } from "./dom.js";
import { listing, noticeList } from "./lists.js";
import { uploads } from "./uploads.js";
import { count, counted, megabytes } from "./words.js";

const USUAL_RAW = ["mulaw:8000", "alaw:8000", "s16le:8000", "s16le:16000", "gsm:8000", "g729:8000", "vox:8000"];

/** A place to drop files. `take` gets a list of {name, file}, or {name, error}. */
export function dropZone(text, take, { many }) {
  const chooser = (label, properties) => {
    const input = h("input", { type: "file", hidden: true, ...properties });
    input.onchange = attempt(() => {
      const files = [...input.files].map((file) => ({ name: file.webkitRelativePath || file.name, file }));
      input.value = "";
      return files.length && take(files);
    });
    return [button(label, () => input.click()), input];
  };
  const choosers = many ? [chooser("Choose files", { multiple: true }), chooser("Choose a folder", { webkitdirectory: true })] : chooser("Choose a file");
  const zone = h("div.drop", h("p", text), h("div.row", choosers));
  zone.ondragover = () => zone.classList.add("over");
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = attempt(async ({ dataTransfer }) => {
    zone.classList.remove("over");
    // The browser empties the list as soon as this handler waits.
    const dropped = [...dataTransfer.items].filter((each) => each.kind === "file").map((each) => [each.webkitGetAsEntry(), each.getAsFile()]);
    const files = (await Promise.all(dropped.map(([entry, file]) => (entry?.isDirectory ? walk(entry) : { name: file.name, file })))).flat();
    if (!files.length) throw new Error("what was dropped holds no file");
    await take(files);
  });
  return zone;
}

async function walk(entry) {
  const name = entry.fullPath.slice(1);
  try {
    if (entry.isFile) return [{ name, file: await new Promise((...then) => entry.file(...then)) }];
    const [reader, found] = [entry.createReader(), []];
    // Each call gives only some of a large folder.
    for (let some; (some = await new Promise((...then) => reader.readEntries(...then))).length; ) {
      for (const each of some) found.push(await walk(each));
    }
    return found.flat();
  } catch {
    return [{ name, error: new Error("the browser could not read it") }];
  }
}

export function intakeCard(name) {
  const raw = h("input", { list: "raw-formats", placeholder: "mulaw:8000", autocomplete: "off" });
  const take = (files) => {
    const sorted = files.toSorted((x, y) => x.name.localeCompare(y.name));
    uploads.add(name, sorted.map((each) => ({ ...each, raw: raw.value.trim() })));
  };
  return h("section.card",
    h("h2", "Add files"),
    dropZone("Drop recordings, folders or archives here", take, { many: true }),
    h("details", h("summary", "Files without a header"),
      field("Read them as encoding:rate[:channels]", raw),
      h("datalist", { id: "raw-formats" }, USUAL_RAW.map((each) => new Option(each)))));
}

export function intakeProgress(name, signal) {
  const [status, outcome] = [h("div", { role: "status" }), h("div")];
  const stop = button("Stop", () => uploads.stop(name));
  const box = h("section.card.progress", h("div.row", status, stop), outcome);
  const show = () => {
    const batch = uploads.of(name);
    box.hidden = !batch;
    if (!batch) return;
    stop.hidden = !batch.waiting.length;
    fill(status, batch.active && underWay(batch), h("p", tallied(batch)));
    fill(outcome, !batch.active && [failures(name, batch.failed), batch.notices.length && noticeList(batch.notices, { linked: false })]);
  };
  uploads.addEventListener("change", show, { signal });
  show();
  return box;
}

function underWay({ tally, current }) {
  const sent = tally.bytesDone + (current?.sent ?? 0);
  const place = `File ${count(Math.min(tally.filesDone + 1, tally.files))} of ${count(tally.files)}, ${megabytes(sent)} of ${megabytes(tally.bytes)}. `;
  // Half of a file's share is for sending it, and half for indexing it.
  return meter([place, current ? [`${current.step}: `, verbatim(current.name, 70)] : "Waiting"], (tally.bytesDone + sent) / 2, tally.bytes);
}

function tallied({ tally, failed, active }) {
  const parts = [
    `${counted(tally.added, "file")} added`,
    tally.unchanged && `${count(tally.unchanged)} in the case already`,
    tally.skipped && `${count(tally.skipped)} skipped`,
    failed.length && `${count(failed.length)} not received`,
  ];
  return `${active ? "So far" : "Finished"}: ${parts.filter(Boolean).join(", ")}.`;
}

function failures(name, failed) {
  return failed.length && [
    h("p.caution", "The case has no record of these files, so no audit will mention them. ", button("Send them again", () => uploads.add(name, failed))),
    listing(failed, { headings: ["Not received", "Why"], row: (each) => [verbatim(each.name, 70), verbatim(each.reason)], linked: false }),
  ];
}
