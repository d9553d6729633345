// The service's routes, and the token that goes with every request.

import { queryString } from "./address.js";

/** What the token may do; empty until signed in. */
export const session = {};

const token = () => sessionStorage.getItem("token") ?? localStorage.getItem("token");
const url = (route, query) => `v1/${route}${queryString(query)}`;

export const hasToken = () => Boolean(token());

export function useToken(secret) {
  if (!/^[!-~]+$/.test(secret)) throw new Error("this is not a token");
  sessionStorage.setItem("token", secret);
}

/** The link of `serve --open` works once and its token ends with the server, so all tabs share it. */
export async function redeem(code) {
  const response = await fetch("invitation", { method: "POST", headers: { Authorization: `Bearer ${code}` } });
  if (!response.ok) throw refusal(response.status, await response.text());
  sessionStorage.removeItem("token");
  delete session.name;
  localStorage.setItem("token", (await response.json()).token);
}

export function signOut() {
  sessionStorage.removeItem("token");
  localStorage.removeItem("token");
  for (const key of Object.keys(session)) delete session[key];
  dispatchEvent(new Event("signedout"));
}

function refusal(status, text) {
  let detail = `the server answered ${status}`;
  try {
    detail = JSON.parse(text).detail ?? detail;
  } catch {
    // A proxy has answered, not cmfindex.
  }
  return Object.assign(new Error(detail), { status });
}

function refuse(status, text) {
  if (status === 401) signOut();
  return refusal(status, text);
}

export async function call(route, query = {}, { method = "GET", json, signal } = {}) {
  const headers = { Authorization: `Bearer ${token()}`, ...(json && { "Content-Type": "application/json" }) };
  const body = json && JSON.stringify(json);
  const response = await fetch(url(route, query), { method, headers, body, signal }).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("the server does not answer");
  });
  if (!response.ok) throw refuse(response.status, await response.text());
  return response;
}

export const get = async (route, query, signal) => (await call(route, query, { signal })).json();

export const post = async (route, query, options) => (await call(route, query, { method: "POST", ...options })).json();

/** The items of all the pages of a list. */
export async function all(route, query, signal) {
  const items = [];
  for (let offset = 0; offset !== null; ) {
    const page = await get(route, { ...query, offset, limit: 1000 }, signal);
    items.push(...page.items);
    offset = page.next_offset;
  }
  return items;
}

/** Post a file, and tell `progress` how many bytes have gone, which `fetch` cannot. */
export function send(route, query, file, progress, signal) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", url(route, query));
    request.setRequestHeader("Authorization", `Bearer ${token()}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.onprogress = ({ loaded }) => progress(loaded);
    request.onload = () => (request.status < 300 ? resolve(request.responseText) : reject(refuse(request.status, request.responseText)));
    request.onerror = () => reject(new Error("the file cannot be read, or the server does not answer"));
    request.onabort = () => reject(signal.reason);
    signal?.addEventListener("abort", () => request.abort());
    request.send(file);
  }).then(JSON.parse);
}

export async function download(route, query, name) {
  const href = URL.createObjectURL(await (await call(route, query)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function pause(seconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  signal?.throwIfAborted();
}

/** Ask about a job until it no longer runs, and give its last state. */
export async function follow(route, show, signal) {
  for (;;) {
    const job = await get(route, {}, signal);
    if (job.state !== "running") return job;
    show(job);
    await pause(0.5, signal);
  }
}
