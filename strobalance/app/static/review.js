// The review: which run is in view, and saving, undoing and showing each change.

import { get, inTurn, isBusy, latestOnly, post, working } from "./api.js";
import { Chart } from "./chart.js";
import { ask, byId, isTyping, put, showFault, unpressed } from "./dom.js";
import { Editor } from "./editor.js";
import { Grid } from "./grid.js";
import { JobPanel } from "./job.js";
import { openFile, showResult, showRun, showRuns } from "./panels.js";
import { Timeline } from "./timeline.js";

const POLL_MS = 400;
const WATCH_MS = 1000;
const EMPTY = "No pictures yet. Drop them here, or copy them into this test's folder.";

// The address keeps the run, so that a reload comes back to it.
const kept = new URLSearchParams(location.hash.slice(1));
let state, editor, timeline, job, chart, grid;
let gridAsked = false;
let known = null; // the files that have been listed
let inView = null; // the run in view, as text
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
  const name = state.about?.name ?? state.folder_name;
  put("title", [name, state.rig_name].filter(Boolean).join(" · "));
  document.title = `${name} · Strobalance`;
  showRuns(state, run, (chosen) => navigate(() => open(chosen)));
  showRun(run);
  showResult(state, run);
  job.show(state);
  byId("undo").disabled = !state.can_undo;
  byId("redo").disabled = !state.can_redo;
  byId("to-setup").hidden = !state.inputs?.length && !state.has_rig;
  const typed = grid.show(state, gridAsked);
  byId("to-grid").hidden = typed || state.inputs?.length > 0;
  byId("to-live").hidden = typed && state.inputs.length > 0;
}

/** Whether anything has changed. */
async function refresh() {
  const fresh = await get("state").catch((error) => {
    [state, panelsHold] = [{ ...state, result: { error: error.message }, guide: null, loop: null, plot: null }, null];
    return state;
  });
  if (fresh.folder !== state.folder || (!fresh.has_rig && fresh.inputs?.length)) location.replace(".");
  if (JSON.stringify(fresh) === panelsHold) return false;
  await unpressed();
  [state, panelsHold] = [fresh, JSON.stringify(fresh)];
  showPanels();
  return true;
}

/** Also show the picture anew if it has changed, and go to a run that is new. */
async function refreshAndFollow() {
  if (!(await refresh()) || document.body.matches(".with-grid")) return;
  if (state.waiting || !state.runs.length) {
    // The picture may stay for a moment, but not a cut that is drawn on it.
    if (current()) editor.viewer.show({ ...editor.viewer.scene, cuts: [] }, editor.viewer.points);
    else editor.blank(state.waiting ? "Measuring…" : state.broken ? "" : EMPTY);
    if (!current()) [inView, shown] = [null, null];
    await chart.show(null);
    return timeline.show(current() && editor.viewer.frame, current() ? runsOf(shown.input) : [], current());
  }
  const fresh = known && state.runs.findLast((run) => !known.has(run.sha256));
  known = new Set(state.runs.map((run) => run.sha256));
  const asBefore = state.runs.find((run) => run.sha256 === kept.get("file") && run.place === Number(kept.get("place")));
  const run = fresh || asBefore || state.runs.at(state.command === "cut" ? -1 : 0);
  if (JSON.stringify(run) !== inView) await working(open(run));
  else await showScene();
}

function watch() {
  const again = () => setTimeout(watch, state.waiting ? POLL_MS : WATCH_MS);
  if (isBusy() || editor.viewer.holding) again();
  else inTurn(refreshAndFollow, { quietly: true }).then(again);
}

/** Show a run's photo, or the field of its video at `time_s`, or the one `step` from that. */
async function open(run, time_s = run.time_s, step = 0) {
  if (run.kind === "table") return;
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
  keep({ file: run.sha256, place: run.place });
  inView = JSON.stringify(current());
  showPanels();
  editor.show(state, run, {});
  timeline.show(frame, runsOf(run.input), current());
  if (!keepZoom) editor.viewer.fitAll();
  await showScene();
  if (!keepZoom) editor.viewer.fitRotor();
}

async function showScene({ wipe = false } = {}) {
  const [run, frame] = [current(), editor.viewer.frame];
  if (!run || !frame) return chart.show(null);
  inView = JSON.stringify(run);
  const scene = await get("scene", { input: run.input, place: run.place, time_s: frame.time_s });
  if (!unsaved && (wipe || !editor.unfinished)) editor.show(state, run, scene);
  timeline.show(frame, runsOf(run.input), run);
  await chart.show(state.command === "track" && run.kind === "video" && run, frame);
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
  const advice = "Name a file or folder to keep them in.";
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

export function startReview(first, withGrid) {
  [state, gridAsked] = [first, withGrid];
  document.body.classList.add("in-review");
  editor = new Editor((run, points) => edit(run, { points }, false));
  timeline = new Timeline((time_s, step) =>
    (step ? inTurn : navigate)(() => open(current(), time_s ?? editor.viewer.frame.time_s, step)),
  );
  chart = new Chart((time_s) => navigate(() => open(current(), time_s)));
  byId("exclude").onclick = () => edit(current(), { excluded: !current().excluded });
  byId("reset").onclick = () => edit(current(), { points: null, excluded: false });
  byId("undo").onclick = () => undo("undo");
  byId("redo").onclick = () => undo("redo");
  const change = (route, values) => post(route, route === "job" ? { folder: state.folder, ...values } : values);
  const keepFocus = () => document.activeElement === document.body && byId("guide").focus();
  const saveInTurn = (route, values) => {
    showFault(null);
    return inTurn(() =>
      change(route, values).then(refreshAndFollow, (error) => {
        job.revert();
        throw error;
      }),
    );
  };
  const changeInTurn = (values) => saveInTurn("job", values);
  const repeat = ({ input, place, sha256 }) => saveInTurn("repeat", { input, place, sha256 });
  byId("repeat").onclick = () => repeat(current());
  grid = new Grid(
    (change, sent) =>
      inTurn(async () => {
        await post("angles", change).catch(showFault);
        sent();
        panelsHold = null;
        await refreshAndFollow();
      }),
    ({ input, place, sha256, excluded }) =>
      saveInTurn("edit", { input, place, sha256, points: null, excluded: !excluded }),
    repeat,
  );
  job = new JobPanel(
    (route, values) => change(route, values).then(() => void inTurn(refreshAndFollow).then(keepFocus)),
    saveInTurn,
    (name) => navigate(() => open(state.runs.find((run) => name.startsWith(run.name)) ?? current())),
  );
  const saveAgain = () => post("save-again").then(refreshAndFollow);
  byId("save-again").onclick = () => inTurn(saveAgain);
  for (const button of byId("files").children) {
    button.onclick = () => {
      if (!isBusy()) showFault(null);
      // Whoever takes the sheet means to cut, so the next run must not pass for one more start.
      if (button.id === "print" && state.guide?.second_start) changeInTurn({ one_start: true });
      openFile(button.value, current(), state);
    };
  }
  byId("command").onchange = ({ target }) => changeInTurn({ test: target.value === "measure" ? null : target.value });
  document.onkeydown = onKey;
  // A hidden tab's timers run late, and the program that held a file may have been closed meanwhile.
  window.onfocus = () => isBusy() || inTurn(state.unsaved?.length ? saveAgain : refreshAndFollow, { quietly: true });
  window.onbeforeunload = (event) => (unsaved ? event.preventDefault() : undefined);
  inTurn(refreshAndFollow).then(watch);
}
