// Requests to the server. Addresses are relative, so each carries the token and the test in the page's own.

import { redraw } from "./draw.js";

const STOPPED = "Strobalance has stopped. What you saved is kept: start it again to go on.";

/** The page's address with no test in it, and that of a test. Each tab keeps its own test by its address. */
export const ROOT = `/${location.pathname.split("/")[1]}/`;
export const testAddress = (key) => `${ROOT}t/${key}/`;

/** Go where an answer leads: to the test of its `key`, or to its `address`. */
export const goTo = ({ key, address }) => location.assign(key ? testAddress(key) : ROOT + address);

/** What every screen shows of the requests. Once `stopped`, no job is run. `beforeEnd()` precedes Quit. */
export const status = { fault: null, activity: null, pending: 0, stopped: false, beforeEnd: null };

export function showFault(error) {
  status.fault = error?.message;
  redraw();
}

export function address(route, values = {}) {
  const given = Object.entries(values).filter(([, value]) => value != null);
  return `api/${route}?${new URLSearchParams(given)}`;
}

async function answerTo(url, options) {
  const response = await fetch(url, options).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!answer) throw new Error(STOPPED);
  if (!response.ok) throw Object.assign(new Error(answer.error), { ask: answer.ask, answers: answer.answers });
  return answer;
}

export const get = (route, values) => answerTo(address(route, values));

/** A route that begins with "/" is the whole program's, and not the test's. */
export const post = (route, values = {}, options = {}) =>
  answerTo(route.startsWith("/") ? `${ROOT}api${route}` : `api/${route}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(values),
    ...options,
  });

/** `test` is the address of the test that it is for, if that is not the page's own. */
export const send = (route, values, body, test = "") => answerTo(test + address(route, values), { method: "PUT", body });

let last = Promise.resolve();

/** Run jobs one after another, so that answers never cross, and draw the page after each. */
export function inTurn(job, { quietly = false } = {}) {
  last = last.then(() => status.stopped || job()).then(redraw, showFault);
  return quietly ? last : working(last);
}

/** Like inTurn, but a job that is still waiting gives way to a newer one. */
export function latestOnly() {
  let newest;
  return (job) => {
    newest = job;
    return inTurn(() => newest === job && job());
  };
}

/** Figures are dimmed until the promise is settled. */
export function working(promise) {
  const change = (by) => {
    status.pending += by;
    document.body.classList.toggle("busy", status.pending > 0);
    redraw();
  };
  change(1);
  return promise.finally(() => change(-1));
}
