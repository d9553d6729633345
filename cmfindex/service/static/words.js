// Times, counts and names as they are shown.

export const COMMANDS = { audit: "Audit", detect: "Detection", query: "Search", compare: "Comparison" };
export const VERDICTS = { relevant: "Relevant", innocent: "Innocent", "no-match": "Not a match" };

export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const moment = (iso) => (iso ? `${new Date(iso).toISOString().slice(0, 16).replace("T", " ")} UTC` : "");
export const fileName = (path) => path.split("/").at(-1) || path;
export const megabytes = (bytes) => (bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${count(Math.round(bytes / 1e5) / 10)} MB`);

/** Control characters and changes of direction, made visible. */
export function visible(text) {
  const escape = (each) => `\\u${each.codePointAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}

/** Shortened in the middle, since names often differ only at their ends. */
export function shortened(text, longest) {
  const letters = [...text];
  if (letters.length <= longest) return text;
  const head = Math.floor(longest * 0.4);
  return `${letters.slice(0, head).join("")}…${letters.slice(head + 1 - longest).join("")}`;
}

/** A position as a player shows it: [h:]m:ss. */
export function clock(seconds, decimals = 0) {
  const units = Math.round(seconds * 10 ** decimals);
  const whole = Math.floor(units / 10 ** decimals);
  const padded = (number, digits = 2) => String(number).padStart(digits, "0");
  const minutes = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${padded(Math.floor(whole / 60) % 60)}`;
  return `${minutes}:${padded(whole % 60)}${decimals ? `.${padded(units % 10 ** decimals, decimals)}` : ""}`;
}

/** The seconds of "83.5" or "[h:]m:s"; NaN for anything else. */
export function parseTime(text) {
  if (!/^(\d+:){0,2}(\d+[.,]?\d*|[.,]\d+)$/.test(text.trim())) return NaN;
  return text.replace(",", ".").split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
}

export function span(seconds) {
  if (seconds < 59.995) return `${seconds.toFixed(2)} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  return whole < 3600 ? `${Math.floor(whole / 60)} min ${whole % 60} s` : `${count(Math.floor(minutes / 60))} h ${minutes % 60} min`;
}

/** An estimate that follows other words, or nothing without one. */
export function timeLeft(seconds) {
  if (!seconds) return "";
  const minutes = Math.round(seconds / 60);
  const long = minutes < 60 ? `${minutes} min` : `${count(Math.floor(minutes / 60))} h ${minutes % 60} min`;
  return `, about ${seconds <= 55 ? `${5 * Math.ceil(seconds / 5)} s` : long} left`;
}

export const times = ({ start, end }) => (end > start ? `${clock(start, 3)} – ${clock(end, 3)}` : `at ${clock(start, 3)}`);
