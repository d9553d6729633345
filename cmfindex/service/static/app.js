// Signing in, and showing the view that the URL names.

import { here, remember } from "./address.js";
import { get, hasToken, redeem, session, signOut, useToken } from "./api.js";
import { caseView } from "./case.js";
import { casesView, jobView, resultsView } from "./cases.js";
import { fail, field, fill, form, h, showProblem, verbatim } from "./dom.js";
import { stop } from "./player.js";
import { clipView, recordingView, searchView } from "./recording.js";
import { resultView } from "./result.js";
import { forgetResult } from "./stored.js";
import { visible } from "./words.js";

/** A view takes {id, state, signal} and gives {title, content}. The signal tells when it is left. */
const VIEWS = new Map([
  ["", casesView],
  ["case", caseView],
  ["job", jobView],
  ["results", resultsView],
  ["result", resultView],
  ["recording", recordingView],
  ["search", searchView],
  ["clip", clipView],
]);

const main = document.querySelector("main");
let leaving = new AbortController();

function signInView() {
  const submit = (data) => {
    useToken(data.get("token").trim());
    return show();
  };
  const content = form("form.card.narrow", submit,
    h("h1", "Sign in"),
    field("Access token", h("input", { type: "password", name: "token", autocomplete: "off", required: true })),
    h("button.primary", "Sign in"),
    h("p.aside", "Whoever runs this server can give you a token. On your own computer, ", h("code", "cmfindex serve --open"), " signs you in."));
  return { title: "Sign in", content };
}

function missingView(reason) {
  const content = [h("h1", "This cannot be shown"), h("p.caution", visible(reason)), h("p", h("a", { href: "#/" }, "Go to the cases"))];
  return { title: "Not shown", content };
}

async function view(signal) {
  const { path, state } = here();
  if (state.invitation) {
    remember({ invitation: null });
    await redeem(state.invitation).catch((error) => hasToken() || fail(error));
  }
  if (!hasToken()) return signInView();
  if (!session.name) Object.assign(session, await get("session", {}, signal));
  const [, kind, id] = path.match(/^(\w*)(?:\/([\w-]+))?$/) ?? [];
  if (!VIEWS.has(kind)) return missingView("There is no such page.");
  if (!["result", "recording"].includes(kind)) forgetResult();
  return VIEWS.get(kind)({ id, state, signal });
}

async function show() {
  leaving.abort();
  stop();
  const { signal } = (leaving = new AbortController());
  main.ariaBusy = "true";
  const { title, content } = await view(signal).catch((error) => {
    if (error.status === 401) showProblem(error);
    return missingView(error.message);
  });
  if (signal.aborted) return;
  document.title = `${visible(title)} – cmfindex`;
  document.getElementById("menu").hidden = !session.name;
  fill(document.getElementById("who"), session.name && [verbatim(session.name), !session.write && " (read-only)"]);
  fill(main, content).ariaBusy = null;
  main.focus({ preventScroll: true });
}

addEventListener("hashchange", ({ oldURL, newURL }) => {
  showProblem(null);
  if (oldURL.split("?")[0] !== newURL.split("?")[0]) scrollTo(0, 0);
  show();
});
addEventListener("signedout", show);
// A file dropped beside its place would replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
document.getElementById("sign-out").onclick = () => {
  sessionStorage.clear();
  localStorage.clear();
  signOut();
};
document.querySelector("#problem button").onclick = () => showProblem(null);
show();
