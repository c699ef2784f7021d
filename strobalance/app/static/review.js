// The review: which run is in view, and saving, undoing and showing each change.

import { get, inTurn, isBusy, latestOnly, post, working } from "./api.js";
import { ask, byId, isTyping, note, put, showFault } from "./dom.js";
import { Editor } from "./editor.js";
import { showResult, showRun, showRuns } from "./panels.js";
import { Timeline } from "./timeline.js";

const POLL_MS = 400;

// The address keeps the run and the kind of result, so that a reload comes back to them.
const kept = new URLSearchParams(location.hash.slice(1));
let state, editor, timeline, poll;
let shown = null; // the input and place of the run in view
let unsaved = 0;
let panelsHold = null; // the state that they were built from, as text
const navigate = latestOnly();

const find = (input, place) => state.runs.find((run) => run.input === input && run.place === place);
const current = () => (shown && find(shown.input, shown.place)) ?? null;
const runsOf = (input) => state.runs.filter((run) => run.input === input);

function keep(values) {
  for (const [name, value] of Object.entries(values)) kept.set(name, value);
  history.replaceState(null, "", `#${kept}`);
}

function showPanels() {
  const run = current();
  put("title", state.rig_name);
  showRuns(state, run, (chosen) => navigate(() => open(chosen)));
  showRun(run);
  showResult(state, run);
  byId("undo").disabled = !state.can_undo;
  byId("redo").disabled = !state.can_redo;
}

async function refresh() {
  const fresh = await get("state", { command: kept.get("command") }).catch((error) => {
    panelsHold = null;
    put("result", note("bad", "There is no result until the fault above is mended."));
    throw error;
  });
  if (!fresh.has_rig) return location.reload();
  // Rebuilding the panels for nothing would swallow a click that is under way.
  if (!fresh.waiting && JSON.stringify(fresh) === panelsHold) return;
  [state, panelsHold] = [fresh, JSON.stringify(fresh)];
  showPanels();
  clearTimeout(poll);
  if (state.waiting) poll = setTimeout(() => inTurn(refreshAndFollow, { quietly: true }), POLL_MS);
}

/** Also show the picture anew if it, its rig or its correction was changed from elsewhere. */
async function refreshAndFollow() {
  const was = JSON.stringify(current());
  await refresh();
  const run = find(Number(kept.get("input")), Number(kept.get("place"))) ?? (state.waiting ? null : state.runs[0]);
  if (!run) editor.blank("Measuring…");
  else if (JSON.stringify(run) !== was) await working(open(run));
}

/** Show a run's photo, or the field of its video at `time_s`, or the one `step` from that. */
async function open(run, time_s = run.time_s, step = 0) {
  const keepZoom = run.kind === "video" && shown?.input === run.input;
  let frame = null;
  editor.use(null);
  try {
    frame = await get("frame", { input: run.input, place: run.place, time_s, step });
    const away = ({ span_s }) => (span_s ? Math.max(span_s[0] - frame.time_s, frame.time_s - span_s[1]) : 0);
    run = runsOf(run.input).reduce((best, other) => (away(other) < away(best) ? other : best));
    await editor.viewer.load({ input: run.input, place: run.place }, frame);
  } catch (error) {
    frame = null;
    editor.blank(error.message);
  }
  shown = { input: run.input, place: run.place };
  keep({ input: run.input, place: run.place });
  showPanels();
  editor.show(state, run, {});
  timeline.show(frame, runsOf(run.input), current());
  if (!keepZoom) editor.viewer.fitAll();
  await showScene();
  if (!keepZoom) editor.viewer.fitRotor();
}

async function showScene({ wipe = false } = {}) {
  const [run, frame] = [current(), editor.viewer.frame];
  if (!run || !frame) return;
  const scene = await get("scene", { input: run.input, place: run.place, time_s: frame.time_s });
  if (!unsaved && (wipe || !editor.unfinished)) editor.show(state, run, scene);
  timeline.show(frame, runsOf(run.input), run);
}

/** Send a change. Where it cannot be saved, ask for another place. */
async function saved(route, values) {
  for (;;) {
    try {
      return await post(route, values);
    } catch (error) {
      if (error.ask !== "place") throw error;
      if (!(await chooseAnotherPlace(error.message))) throw new Error(`The change was not saved. ${error.message}`);
    }
  }
}

async function chooseAnotherPlace(cause) {
  const advice = "Name a file or folder to keep them in. The command under the result will then name it too.";
  let path = state.other_place;
  while (
    (path = await ask({
      title: "Where should corrections be saved?",
      lines: [cause, advice],
      yes: "Save there",
      value: path,
    }))
  ) {
    try {
      return await post("elsewhere", { path });
    } catch (error) {
      cause = error.message;
    }
  }
  return false;
}

/** `change` gives the run's new `points` or `excluded`. If it is not saved, the page goes back to what is. */
function edit({ input, place, sha256 }, change, wipe = true) {
  unsaved += 1;
  showFault(null);
  inTurn(async () => {
    try {
      const { points, excluded } = find(input, place) ?? { points: null, excluded: false };
      await saved("edit", { input, place, sha256, points, excluded, ...change });
    } catch (error) {
      showFault(error);
      wipe = true;
    }
    unsaved -= 1;
    if (unsaved) return;
    await refresh();
    if (!current()) editor.blank("Measuring…");
    else if (shown.input === input && current().sha256 !== sha256) await open(current());
    else await showScene({ wipe });
  });
}

function undo(way) {
  showFault(null);
  inTurn(async () => {
    if (way === "undo" && editor.unfinished) return showScene({ wipe: true });
    const answer = await saved(way);
    await refresh();
    const run = answer.run && find(...answer.run);
    if (run && (run !== current() || (run.points && run.time_s !== editor.viewer.frame?.time_s))) await open(run);
    else await showScene({ wipe: true });
  });
}

function onKey(event) {
  if (isTyping(event)) return;
  const step = { PageUp: -1, PageDown: 1 }[event.key];
  const letter =
    (event.ctrlKey || event.metaKey) && (/^[a-z]$/i.test(event.key) ? event.key : event.code.slice(3)).toLowerCase();
  if (letter === "z" || letter === "y") undo(letter === "y" || event.shiftKey ? "redo" : "undo");
  else if (event.key === "Escape") editor.use(null);
  else if (step && !event.repeat) {
    inTurn(() => {
      const next = state.runs[state.runs.indexOf(current()) + step];
      return next && open(next);
    });
  } else return;
  event.preventDefault();
}

export function startReview(first) {
  state = first;
  document.body.classList.add("in-review");
  editor = new Editor((run, points) => edit(run, { points }, false));
  timeline = new Timeline((time_s, step) =>
    (step ? inTurn : navigate)(() => open(current(), time_s ?? editor.viewer.frame.time_s, step)),
  );
  byId("exclude").onclick = () => edit(current(), { excluded: !current().excluded });
  byId("reset").onclick = () => edit(current(), { points: null, excluded: false });
  byId("undo").onclick = () => undo("undo");
  byId("redo").onclick = () => undo("redo");
  byId("command").onchange = ({ target }) => {
    keep({ command: target.value });
    inTurn(refresh);
  };
  document.onkeydown = onKey;
  // The user may come back from editing the rig file, or from copying in a new photo.
  window.onfocus = () => isBusy() || inTurn(refreshAndFollow, { quietly: true });
  window.onbeforeunload = (event) => (unsaved ? event.preventDefault() : undefined);
  inTurn(refreshAndFollow);
}
