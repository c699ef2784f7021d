// Setting up a rig: point at one picture, check the proposed circles and numbers, and save the file.

import { get, inTurn, latestOnly, post } from "./api.js";
import { ask, byId, count, html, isTyping, note, put, showFault } from "./dom.js";
import { RigForm, typedNumber } from "./rig_form.js";
import { Timeline } from "./timeline.js";
import { Viewer } from "./viewer.js";

const HINTS = {
  ball: "Click the middle of every ball, not its glint. Scroll to zoom; drag a ring to move it.",
  mark: "Click the middle of the mark.",
  rim: "Click three or more places, far apart, on the housing's rim.",
};
const NO_MARK = "With no mark, only the size of an unbalance is known: runs cannot be compared, nor a cut placed.";
const UNMEASURED =
  "The race's radius is still the picture's estimate. Angles and percentages hardly depend on it, but every " +
  "unbalance, and the mass to cut, is off by as much as it is. Measure it before you cut metal.";

let viewer, timeline, form;
let points = [];
let trouble = null; // why the rig in the form does not measure this picture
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
  put("mark-count", all("mark").length ? "Placed." : "A line or dot of paint, on the housing or the disc.");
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
  const others = points.filter((point) => kind !== "mark" || point.kind !== "mark");
  setPoints([...others, { kind, x_px, y_px, label: kind === "mark" ? "mark" : "" }]);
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
  const [mark = null] = all("mark");
  return { input: input(), time_s: viewer.frame.time_s, ball_diameter_mm, balls: all("ball"), mark, rim: all("rim") };
}

async function propose() {
  try {
    const sent = pointed();
    if (!sent.mark && !(await ask({ title: "Go on without a mark?", lines: [NO_MARK], yes: "There is no mark" })))
      return;
    const { rig } = await post("rig/propose", sent);
    form = new RigForm(rig, () => tryLatest(tryRig));
  } catch (error) {
    put("propose-fault", error.message);
    byId("propose-fault").hidden = false;
    return;
  }
  byId("pointing").hidden = true;
  byId("numbers").hidden = false;
  viewer.movable = viewer.placing = false;
  timeline.show(null);
  put("verdict");
  byId("hint").className = "";
  put("hint", "The rings should fit the balls, with the dashed circle through them and each solid one on a rim.");
  await tryRig();
  viewer.fitRotor();
}

async function tryRig() {
  try {
    const rig = form.values();
    const scene = await post("rig/try", { rig });
    if (byId("numbers").hidden) return;
    const found = scene.balls.map((ball) => ({ ...ball, kind: "ball" }));
    const named = (mark) => ({ ...mark, label: `${rig.marks[0].colour} mark on the ${rig.marks[0].on}` });
    const marks = points.filter(({ kind }) => kind === "mark").map(named);
    viewer.show(scene, [...(scene.ok ? found : points.filter(({ kind }) => kind === "ball")), ...marks]);
    trouble = scene.reason && `This picture cannot be measured with these numbers. ${scene.reason}`;
    const angles = scene.balls.map((ball) => ball.label).join(", ");
    put(
      "verdict",
      trouble ? note("bad", trouble) : note("good", `With these numbers the balls are found unaided, at ${angles}.`),
      scene.warnings.map((warning) => note("", warning)),
    );
  } catch (error) {
    trouble = null;
    put("verdict", note("bad", error.message));
  }
}

async function save() {
  showFault(null);
  const sent = { rig: form.values(), estimated: form.estimated, path: byId("rig-path").value };
  const doubts = [trouble, form.estimated && UNMEASURED].filter(Boolean);
  if (doubts.length && !(await ask({ title: "Save it all the same?", lines: doubts, yes: "Save" }))) return;
  try {
    await post("rig/save", sent);
  } catch (error) {
    if (error.ask !== "replace") throw error;
    const lines = [error.message, "Nothing in it is carried over to the new one. A copy of it will be kept beside it."];
    if (!(await ask({ title: "Replace the rig file?", lines, yes: "Replace" }))) return;
    await post("rig/save", { ...sent, replace: true });
  }
  location.replace(".");
}

export function startSetup(state) {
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
  put("title", state.has_rig ? "A new rig" : "These pictures have no rig file yet");
  put(
    "setup-input",
    state.inputs.map(({ name }, index) => html("option", { value: index }, name)),
  );
  byId("to-review").hidden = !state.has_rig;
  byId("rig-path").value = state.rig_place;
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
  navigate(() => open());
}
