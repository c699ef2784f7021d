// Requests to the server. Addresses are relative, so each carries the token in the page's own.

import { put, showFault } from "./dom.js";

const STOPPED = "Strobalance has stopped. What you saved is kept: start it again to go on.";

export function address(route, values = {}) {
  const given = Object.entries(values).filter(([, value]) => value != null);
  return `api/${route}?${new URLSearchParams(given)}`;
}

async function answerTo(url, options) {
  const response = await fetch(url, options).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!answer) throw new Error(STOPPED);
  if (!response.ok) throw Object.assign(new Error(answer.error), { ask: answer.ask });
  return answer;
}

export const get = (route, values) => answerTo(address(route, values));

export const post = (route, values = {}, options = {}) =>
  answerTo(`api/${route}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(values),
    ...options,
  });

export const send = (route, values, body) => answerTo(address(route, values), { method: "PUT", body });

/** The page's address with no test in it, and that of a test. Each tab keeps its own test by its address. */
export const ROOT = `/${location.pathname.split("/")[1]}/`;
export const testAddress = (key) => `${ROOT}t/${key}/`;

let stopped = false;

/** After this, no job is run. */
export const stop = () => (stopped = true);

let last = Promise.resolve();
let pending = 0;

/** Run jobs one after another, so that answers never cross. Figures are dimmed until all are done. */
export function inTurn(job, { quietly = false } = {}) {
  last = last.then(() => stopped || job()).catch(showFault);
  return quietly ? last : working(last);
}

export function working(promise) {
  setPending(1);
  return promise.finally(() => setPending(-1));
}

/** Like inTurn, but a job that is still waiting gives way to a newer one. */
export function latestOnly() {
  let newest;
  return (job) => {
    newest = job;
    return inTurn(() => newest === job && job());
  };
}

export const isBusy = () => pending > 0;

function setPending(change) {
  pending += change;
  document.body.classList.toggle("busy", pending > 0);
  put("activity", pending > 0 && "Working…");
}
