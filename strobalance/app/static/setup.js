// Setting up a rig: point at one picture, check the proposed circles and numbers, and save the file.

import { get, inTurn, latestOnly, post } from "./api.js";
import { ask, byId, count, html, isTyping, note, put, showFault, typedNumber } from "./dom.js";
import { RigForm, loadDrawing } from "./rig_form.js";
import { Timeline } from "./timeline.js";
import { Viewer } from "./viewer.js";

const HINTS = {
  ball: "Click the middle of every ball, not its glint. Scroll to zoom. By keyboard: arrows, with Shift for speed, and Enter.",
  mark: "Click the middle of the mark. If there are several, click each: angles count from the first.",
  rim: "Click three or more places, far apart, on the housing's rim.",
};
const NO_MARK = "With no mark, only the size of an unbalance is known: runs cannot be compared, nor a cut placed.";
const UNMEASURED =
  "The race or the rim is not measured, or is still the picture's estimate. Angles and percentages hardly depend " +
  "on that, but every unbalance does, and no depth of cut is given until they are measured.";

let viewer, timeline, form;
let points = [];
let tried = null; // what the server made of the rig in the form
let untouched = null; // a saved rig as the form first had it
let saved = null; // the folder's rig, if it has one
let afterwards = ".";
const navigate = latestOnly();
const tryLatest = latestOnly();

const tool = () => document.querySelector("[name=tool]:checked").value;
const input = () => Number(byId("setup-input").value);
const all = (kind) => points.filter((point) => point.kind === kind).map(({ x_px, y_px }) => [x_px, y_px]);

function showPointing() {
  byId("pointing").hidden = false;
  byId("numbers").hidden = true;
  viewer.movable = viewer.placing = true;
  viewer.show({}, points);
  timeline.show(viewer.frame);
  byId("hint").className = "asking";
  put("hint", HINTS[tool()]);
  put("ball-count", `${count(all("ball").length, "ball")} so far.`);
  put(
    "mark-count",
    all("mark").length
      ? `${count(all("mark").length, "mark")} so far.`
      : "A line or dot of paint, on the housing or the disc.",
  );
  put(
    "rim-count",
    all("rim").length ? `${count(all("rim").length, "place")} so far.` : "Only if the proposed circles are wrong.",
  );
  byId("take-back").disabled = !points.length;
}

function setPoints(list) {
  points = list;
  byId("propose-fault").hidden = true;
  showPointing();
}

function place(x_px, y_px) {
  const kind = tool();
  const label = kind === "mark" ? `mark ${all("mark").length + 1}` : "";
  setPoints([...points, { kind, x_px, y_px, label }]);
}

async function open(time_s = null, step = 0) {
  try {
    const frame = await get("frame", { input: input(), time_s, step });
    await viewer.load({ input: input() }, frame);
  } catch (error) {
    viewer.blank(error.message);
  }
  setPoints([]);
  if (time_s === null) viewer.fitAll();
}

function pointed() {
  const ball_diameter_mm = typedNumber(byId("diameter").value);
  if (!(ball_diameter_mm > 0)) throw new Error("Give the ball's diameter in millimetres, such as 9.525.");
  if (!all("ball").length) throw new Error("Click the middle of every ball in the picture.");
  if ([1, 2].includes(all("rim").length)) throw new Error("Click at least three places on the rim, or none.");
  const [mark = null, ...more_marks] = all("mark");
  return {
    input: input(),
    time_s: viewer.frame.time_s,
    ball_diameter_mm,
    balls: all("ball"),
    mark,
    more_marks,
    rim: all("rim"),
  };
}

async function propose() {
  try {
    const sent = pointed();
    if (!sent.mark && !(await ask({ title: "Go on without a mark?", lines: [NO_MARK], yes: "There is no mark" })))
      return;
    const { rig } = await post("rig/propose", sent);
    // Pointing again changes no more than it must.
    const { name, lens, cut } = saved ?? {};
    await showForm({ name, lens, cut, ...rig }, true);
  } catch (error) {
    put("propose-fault", error.message);
    byId("propose-fault").hidden = false;
  }
}

const ballCount = () => byId("rig-form").querySelector("[name=balls-0]").parentElement;

async function showForm(rig, proposed) {
  form = new RigForm(rig, proposed, () => tryLatest(tryRig));
  byId("pointing").hidden = true;
  byId("numbers").hidden = false;
  viewer.movable = viewer.placing = false;
  timeline.show(null);
  put("verdict");
  untouched = proposed || !saved ? null : JSON.stringify(sentRig());
  byId("hint").className = "";
  put("hint", "Type the lengths on the right. The drawing shows each.");
  byId("rig-form")
    .querySelector(proposed ? "[name=race-0]" : "input")
    .focus();
  await tryRig();
}

const sentRig = () => ({
  rig: form.values(),
  unpointed: form.proposed ? null : { input: input(), time_s: viewer.frame?.time_s },
});

async function tryRig() {
  tried = null;
  try {
    const sent = sentRig();
    put("verdict", note("plain", "Trying these numbers on the whole set…"));
    const scene = await post("rig/try", sent);
    if (byId("numbers").hidden) return;
    const named = (mark) => {
      const { colour, on } = sent.rig.marks[mark.index];
      return { ...mark, kind: "mark", label: `${colour} mark on the ${on}` };
    };
    const found = [...scene.balls.map((ball) => ({ ...ball, kind: "ball" })), ...scene.marks.map(named)];
    const fitted = viewer.scene.axis;
    viewer.show(scene, scene.ok ? found : points.filter(({ kind }) => kind !== "rim"));
    if (!fitted) viewer.fitRotor();
    if (viewer.frame)
      put("hint", "The rings should fit the balls, with the dashed circle through them and each solid one on a rim.");
    const doubts = [...form.doubts, ...scene.warnings];
    tried = { ...scene, doubts, sent: JSON.stringify(sent) };
    const level = scene.level === "good" && (doubts.length || form.unmeasured.length) ? "doubt" : scene.level;
    const unmeasured = form.unmeasured.length > 0 && ` Not measured yet: ${form.unmeasured.join("; ")}.`;
    put(
      "verdict",
      doubts.map((doubt) => note("", doubt)),
      note(level, [scene.verdict, unmeasured, `\n${scene.sizes}`]),
    );
  } catch (error) {
    put("verdict", note(error.unfinished ? "plain" : "bad", error.message));
  }
}

/** Send a rig, ask before one is replaced, and go on to `next`. */
async function store(route, sent, next = afterwards) {
  try {
    await post(route, sent);
  } catch (error) {
    if (error.ask !== "replace") throw error;
    const lines = [error.message, "A copy of it will be kept beside it."];
    if (!(await ask({ title: "Replace the rig file?", lines, yes: "Replace" }))) return;
    await post(route, { ...sent, replace: true });
  }
  location.replace(next);
}

async function save() {
  showFault(null);
  if (tried?.sent !== JSON.stringify(sentRig())) await tryRig();
  if (!tried) return;
  const doubts = [tried.level === "bad" && tried.verdict, ...tried.doubts, form.unmeasured.length > 0 && UNMEASURED];
  const lines = doubts.filter(Boolean);
  if (lines.length && !(await ask({ title: "Save it all the same?", lines, yes: "Save" }))) return;
  const path = byId("rig-path").value;
  const replace = Boolean(saved) && !form.proposed && path === byId("rig-path").defaultValue;
  if (replace && tried.sent === untouched) return location.replace(".");
  await store("rig/save", { ...sentRig(), estimated: false, path, replace, keep_click: tried.keep_click });
}

/** With `rig`, or with no picture, its numbers are edited and nothing is pointed at. `next` is the screen after it. */
export async function startSetup(state, rig, next) {
  [saved, afterwards] = [state.rig, next];
  const held = next === "?live";
  const pictured = held || state.inputs.some(({ kind }) => kind !== "table");
  await loadDrawing();
  document.body.classList.add("in-setup");
  viewer = new Viewer({
    placed: place,
    moved: showPointing,
    removed: (gone) => setPoints(points.filter((point) => point !== gone)),
    chose: () => {},
  });
  timeline = new Timeline((time_s, step) =>
    (step ? inTurn : navigate)(() => open(time_s ?? viewer.frame.time_s, step)),
  );
  put("title", `${state.about.name ?? state.folder_name} · ${state.has_rig ? "the rig" : "it has no rig yet"}`);
  put(
    "setup-input",
    state.inputs.map(({ name }, index) => html("option", { value: index }, name)),
    state.held && html("option", { value: state.inputs.length, selected: held }, state.held),
  );
  byId("to-review").hidden = !state.has_rig;
  byId("rig-path").defaultValue = state.rig_place;
  // The wrong one may have been chosen.
  const knownRigs = state.app && state.has_rig ? (await get("rigs")).rigs : state.known_rigs;
  byId("known-rigs").hidden = !knownRigs?.length;
  const reuse = ({ file, name }) =>
    html(
      "button",
      { onclick: () => inTurn(() => store("rig/reuse", { file }, held || !pictured ? afterwards : "?rig")) },
      name,
    );
  put(
    "known-rig-list",
    knownRigs?.map((known) => html("li", {}, reuse(known))),
  );
  byId("setup-input").onchange = () => navigate(() => open());
  for (const radio of document.getElementsByName("tool")) radio.onchange = showPointing;
  byId("take-back").onclick = () => setPoints(points.slice(0, -1));
  byId("propose").onclick = () => navigate(propose);
  byId("point-again").onclick = showPointing;
  byId("save-rig").onclick = () => navigate(save);
  document.onkeydown = (event) => {
    if (!isTyping(event) && (event.ctrlKey || event.metaKey) && event.key === "z" && viewer.movable)
      byId("take-back").click();
  };
  if (pictured) await open();
  else viewer.blank("This test has no picture. Measure the balancer with calipers, and type its lengths on the right.");
  byId("point-again").hidden = !pictured;
  if (!pictured) byId("numbers-scroll")[saved ? "append" : "prepend"](byId("known-rigs"));
  if (rig || !pictured)
    await showForm(rig || saved || { rows: [{ balls: 2 }], marks: [{ colour: "red", on: "housing" }] }, false);
  if (!pictured && !saved) byId("rig-form").querySelector("[name=ball-0]").parentElement.after(ballCount());
}
