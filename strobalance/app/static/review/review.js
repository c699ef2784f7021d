// The review: which run is in view, and saving, undoing and showing each change.

import { address, get, goTo, inTurn, latestOnly, post, showFault, status, working } from "../page/api.js";
import { ask, openForm, postAgreed } from "../page/dialogs.js";
import { html, showScreen } from "../page/draw.js";
import { Button, Parts, isTyping } from "../page/fields.js";
import { Frame } from "../page/frame.js";
import { Table } from "../page/result.js";
import { dueScreen, refresh, state, watch } from "../page/state.js";
import { Chart } from "../picture/chart.js";
import { Editor } from "../picture/editor.js";
import { Timeline } from "../picture/timeline.js";
import { Grid } from "./grid.js";
import { Panel, openFile } from "./panel.js";
import { RunHeading, RunList } from "./runs.js";

const STRAIGHTENED =
  "The race and the rim must be round, and lie on the dashed circles. Hold the balls against your own graduations.";

// The address keeps the run, so that a reload comes back to it.
const kept = new URLSearchParams(location.hash.slice(1));
const editor = new Editor((run, points) => edit(run, { points }, false));
const { viewer } = editor;
const navigate = latestOnly();
let known = null; // the files that have been listed
let shown = null; // the run in view, as it was when its picture was last drawn
let shownAmong = 0; // runs of its file
let unsaved = 0;

const find = (input, place) => state.runs.find((run) => run.input === input && run.place === place);
const current = () => (shown && find(shown.input, shown.place)) ?? null;
const runsOf = (input) => state.runs.filter((run) => run.input === input);
const choose = (run) => navigate(() => open(run));

/** Fetch the state, and show the picture anew if that has changed. */
async function look() {
  if (!viewer.holding && (await refresh())) await follow();
}

/** Go to a run that is new, or else stay with the one in view. */
async function follow() {
  if (dueScreen().name !== "review") return location.reload();
  if (dueScreen().middle !== "picture") return;
  if (state.waiting || !state.runs.length) {
    // The picture may stay for a moment, but not a cut that is drawn on it.
    if (current()) return viewer.show({ ...viewer.scene, cuts: [] }, viewer.points);
    shown = null;
    return editor.blank(dueScreen().blank);
  }
  const fresh = known && state.runs.findLast((run) => !known.has(run.sha256));
  known = new Set(state.runs.map((run) => run.sha256));
  const ofFile = state.runs.filter((run) => run.sha256 === kept.get("file"));
  const asBefore = ofFile.find((run) => run.place === Number(kept.get("place"))) ?? ofFile.at(-1);
  const run = fresh || asBefore || state.runs.at(dueScreen().first_run);
  // A clip stays at the field in view while its starts are changed.
  const time_s = run.sha256 === shown?.sha256 ? viewer.frame?.time_s : undefined;
  if (JSON.stringify([run, runsOf(run.input).length]) !== JSON.stringify([shown, shownAmong])) await working(open(run, time_s));
  else await showScene();
}

/** Show a run's photo, or the field of its video at `time_s`, or the one `step` from that. */
async function open(run, time_s = run.time_s, step = 0) {
  if (dueScreen().middle !== "picture") return;
  const keepZoom = run.kind === "video" && shown?.input === run.input;
  editor.use(null);
  try {
    const frame = await get("frame", { input: run.input, place: run.place, time_s, step });
    const away = ({ span_s }) => (span_s ? Math.max(span_s[0] - frame.time_s, frame.time_s - span_s[1]) : 0);
    run = runsOf(run.input).reduce((best, other) => (away(other) < away(best) ? other : best));
    await viewer.load({ input: run.input, place: run.place }, frame);
  } catch (error) {
    editor.blank(error.message);
  }
  [shown, shownAmong] = [run, runsOf(run.input).length];
  kept.set("file", run.sha256);
  kept.set("place", run.place);
  history.replaceState(null, "", `#${kept}`);
  editor.show(run, {});
  if (!keepZoom) viewer.fitAll();
  await showScene();
  if (!keepZoom) viewer.fitRotor();
}

async function showScene({ wipe = false } = {}) {
  const run = current();
  if (!run || !viewer.frame) return;
  shown = run;
  const scene = await get("scene", { input: run.input, place: run.place, time_s: viewer.frame.time_s });
  if (!unsaved && (wipe || !editor.unfinished)) editor.show(run, scene);
}

/** Send a change. Where it cannot be saved, ask for another place. */
async function saved(route, values) {
  for (;;) {
    try {
      return await postAgreed(route, values);
    } catch (error) {
      if (error.ask !== "place") throw error;
      if (!(await chooseAnotherPlace(error.message))) throw new Error(`The change was not saved. ${error.message}`);
    }
  }
}

async function chooseAnotherPlace(cause, value = state.other_place) {
  const lines = [cause, "Name a file or folder to keep them in."];
  const path = await ask({ title: "Where should corrections be saved?", lines, answers: ["Save there"], value });
  return path && post("elsewhere", { path }).catch((error) => chooseAnotherPlace(error.message, path));
}

/** `change` gives the run's new `points` or `excluded`. If it is not saved, the page goes back to what is. */
function edit({ input, place, sha256 }, change, wipe = true) {
  unsaved += 1;
  showFault(null);
  inTurn(async () => {
    try {
      const { points, excluded } = find(input, place) ?? { points: null, excluded: false };
      if (!(await saved("edit", { input, place, sha256, points, excluded, ...change }))) wipe = true;
    } catch (error) {
      showFault(error);
      wipe = true;
    }
    unsaved -= 1;
    if (unsaved) return;
    await refresh();
    if (!current() || state.waiting) await follow();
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
    if (dueScreen().name !== "review" || state.waiting || !current()) return follow();
    const run = answer.run && find(...answer.run);
    if (run && (run !== current() || (run.points && run.time_s !== viewer.frame?.time_s))) await open(run);
    else await showScene({ wipe: true });
  });
}

/** Carry out a button that the server has described. Resolves when that is done. */
function act(action) {
  // A file is not made over the fault of a change that is still under way.
  if (!status.pending) showFault(null);
  if (action.form) openForm(action, look);
  else if (action.leads) inTurn(() => saved(action.route, action.values).then(goTo));
  else if (action.route) inTurn(() => saved(action.route, action.values).finally(look));
  if (action.file) openFile(action, current());
  if (action.tab) window.open(action.tab);
  if (action.address) location.assign(action.address);
  if (action.run) choose(state.runs.find((run) => action.run.startsWith(run.name)) ?? current());
  return inTurn(() => {});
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

function Picture({ run, charted }) {
  const { frame } = viewer;
  const go = (time_s, step) => (step ? inTurn : navigate)(() => open(current(), time_s ?? viewer.frame.time_s, step));
  const values = run && { input: run.input, place: run.place, sha256: run.sha256 };
  const onRun = (route, more) => act({ route, values: { ...values, ...more } });
  const button = (action) => html`<${Button} action=${action} act=${act} />`;
  const straighten = () => {
    const view = { input: run.input, place: run.place, time_s: frame.time_s, fresh: Date.now() };
    ask({ title: `${run.name}, straightened`, lines: [STRAIGHTENED], answers: [], picture: address("straightened", view) });
  };
  const more = run && html`<span class="gap" />
    ${viewer.scene.can_straighten && html`<button onClick=${straighten}>Straighten</button>`}
    ${button({ label: "Type angles", form: "run", route: "typed/run", values })}
    ${state.app && button({ label: "Delete", spoken: "Delete this file", route: "delete", values: { input: run.input, name: state.inputs[run.input]?.name } })}`;
  return html`<section id="work">
    <${RunHeading} run=${run} edit=${(change) => edit(run, change)} onRun=${onRun}>${editor.tools()}${more}<//>
    ${editor.picture()}
    <${Timeline} frame=${run && frame} runs=${runsOf(run?.input)} current=${run} go=${go} onRun=${onRun}>
      ${charted && !state.waiting && html`<${Chart} run=${run} frame=${frame} go=${go} />`}
    <//>
  </section>`;
}

/** Of a test that has no runs. */
function Plots() {
  const { plots = [], tables = [] } = state.result ?? {};
  const plot = (name) => html`<img src="api/plots/${name}?of=${state.made_from}" alt="Plot of the ${name}" />`;
  return html`<section id="plots">${tables.map((table) => html`<${Table} ...${table} />`)}${plots.map(plot)}</section>`;
}

function Review() {
  const { middle, charted, forms, edits_rig } = dueScreen();
  const Middle = { picture: Picture, table: Grid, plots: Plots }[middle];
  const run = current();
  const tools = html`
    <button title="Ctrl+Z" disabled=${!state.can_undo} onClick=${() => undo("undo")}>Undo</button>
    <button title="Ctrl+Y" disabled=${!state.can_redo} onClick=${() => undo("redo")}>Redo</button>
    ${edits_rig && html`<a class="button" href="?rig">Edit rig</a>`}
    <${Parts} parts=${forms} act=${act} />`;
  return html`<${Frame} tools=${tools}>
    <${RunList} current=${run} choose=${choose} act=${act} />
    <${Middle} run=${run} charted=${charted} act=${act} look=${look} />
    <${Panel} run=${run} act=${act} look=${look} />
  <//>`;
}

export async function startReview() {
  await showScreen("review", Review);
  document.onkeydown = onKey;
  // A hidden tab's timers run late, and the program that held a file may have been closed meanwhile.
  const catchUp = () => (state.unsaved.length ? post("save-again").then(look) : look());
  window.onfocus = () => status.pending || inTurn(catchUp, { quietly: true });
  window.onbeforeunload = (event) => (unsaved ? event.preventDefault() : undefined);
  watch(look);
  await follow();
}
