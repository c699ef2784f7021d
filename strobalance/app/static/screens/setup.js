// Setting up a rig: point at one picture, check the proposed circles and lengths (screens/rig/form.py), and save.

import { ROOT, get, inTurn, latestOnly, post, showFault, working } from "../page/api.js";
import { postAgreed } from "../page/dialogs.js";
import { count, drawing, focusOn, html, note, redraw, showScreen } from "../page/draw.js";
import { Parts, Typed, isTyping } from "../page/fields.js";
import { Frame } from "../page/frame.js";
import { state, watchCopy } from "../page/state.js";
import { Timeline } from "../picture/timeline.js";
import { Viewer } from "../picture/viewer.js";

const HINTS = {
  ball: "Click the middle of every ball, not its glint. Scroll to zoom. By keyboard: arrows, with Shift for speed, and Enter.",
  mark: "Click the middle of the mark. If there are several, click each: angles count from the first.",
  rim: "Click three or more places, far apart, on the housing's rim.",
  form: "Type the lengths on the right. The drawing shows each.",
  tried: "The rings should fit the balls, with the dashed circle through them and each solid one on a rim.",
};

let screen, sectionDrawing, input;
let knownRigs = [];
let points = [];
let tool = "ball";
let diameter = "";
let pointingFault = null;
let form = null; // { pointed, typed, parts, verdict, asked }, once the pointing is done
const [navigate, tryLatest] = [latestOnly(), latestOnly()];
const viewer = new Viewer({
  placed: (x_px, y_px) => {
    const label = tool === "mark" ? `mark ${all("mark").length + 1}` : "";
    point([...points, { kind: tool, x_px, y_px, label }]);
  },
  moved: redraw,
  removed: (gone) => point(points.filter((one) => one !== gone)),
});

const all = (kind) => points.filter((one) => one.kind === kind).map(({ x_px, y_px }) => [x_px, y_px]);
const takeBack = () => point(points.slice(0, -1));
const pictureInView = () => ({ input, time_s: viewer.frame?.time_s });

function point(list) {
  [points, form, pointingFault] = [list, null, null];
  viewer.movable = viewer.placing = true;
  viewer.show({}, points);
}

async function open(time_s = null, step = 0) {
  try {
    await viewer.load({ input }, await get("frame", { input, time_s, step }));
  } catch (error) {
    viewer.blank(error.message);
  }
  point([]);
  if (time_s === null) viewer.fitAll();
}

function propose() {
  const pointed = { diameter, balls: all("ball"), marks: all("mark"), rim: all("rim") };
  return showForm(pointed).catch((error) => (pointingFault = error.message));
}

// Whether to go on without a mark was asked when the form was opened.
const formValues = ({ pointed, typed }) => ({ typed: typed.texts, picture: pictureInView(), pointed, unmarked: true });

async function showForm(pointed) {
  const own = { pointed, typed: new Typed(), verdict: [] };
  const laidOut = await postAgreed("rig/form", { ...formValues(own), unmarked: false });
  if (!laidOut) return;
  form = Object.assign(own, laidOut);
  viewer.movable = viewer.placing = false;
  focusOn(`#rig-form [name=${form.first}]`);
  await tryRig();
}

/** Estimates follow what is typed. Not in turn, since trying a rig on a whole set takes seconds. */
async function layOutAgain() {
  const own = form;
  const asking = (own.latest = working(post("rig/form", formValues(own))));
  const answer = await asking.catch(showFault);
  if (own.latest === asking) Object.assign(own, answer);
  redraw();
}

async function tryRig() {
  const own = form;
  if (!own) return;
  own.verdict = [["plain", "Trying these numbers on the whole set…"]];
  redraw();
  const { notes, scene } = await post("rig/try", formValues(own)).catch(({ message }) => ({ notes: [["bad", message]] }));
  own.verdict = notes;
  if (!scene || own !== form) return;
  const fitted = viewer.scene.axis;
  viewer.show(scene, scene.ok ? [...scene.balls, ...scene.marks] : points.filter(({ kind }) => kind !== "rim"));
  if (!fitted) viewer.fitRotor();
}

async function store(route, values, next) {
  showFault(null);
  if (await postAgreed(route, values)) location.replace(next);
}

function KnownRigs() {
  const reuse = (file) => inTurn(() => store("rig/reuse", { file }, screen.after_reuse));
  const item = ({ file, name }) => html`<li><button onClick=${() => reuse(file)}>${name}</button></li>`;
  return html`<div hidden=${!knownRigs.length}>
    <p>Is it a balancer that you have set up before, with the same mark?</p>
    <ul class="list">${knownRigs.map(item)}</ul>
  </div>`;
}

function Pointing() {
  const step = (kind, text, thing, hint) => html`
    <label><input type="radio" name="tool" checked=${tool === kind} onClick=${drawing(() => (tool = kind))} /> ${text}</label>
    <small>${all(kind).length || !hint ? `${count(all(kind).length, thing)} so far.` : hint}</small>`;
  const choosePicture = ({ target }) => {
    input = target.selectedIndex;
    navigate(() => open());
  };
  return html`<aside id="pointing" class="setup" aria-label="Pointing">
    <h2>Set up the rig</h2>
    <${KnownRigs} />
    <p>Point at the balancer's parts in one picture. The whole set is then measured with no more clicks.</p>
    <label class="wide">Choose a sharp picture, taken along the axis
      <select onChange=${choosePicture}>
        ${screen.pictures.map((name, at) => html`<option selected=${at === input}>${name}</option>`)}
      </select>
    </label>
    <ol id="steps">
      <li><label class="field">
        Ball diameter (of the outer row)
        <input id="diameter" inputmode="decimal" autocomplete="off" value=${diameter}
          onInput=${({ target }) => (diameter = target.value)} />
        <span>mm</span>
      </label></li>
      <li>${step("ball", "Click the middle of every ball", "ball")}</li>
      <li>${step("mark", "Click the mark that angles count from", "mark", "A line or dot of paint, on the housing or the disc.")}</li>
    </ol>
    <div id="rim-step">
      ${step("rim", "Click three or more places on the housing's rim", "place", "Only if the proposed circles are wrong.")}
    </div>
    ${pointingFault && html`<p id="propose-fault" class="note bad" role="alert">${pointingFault}</p>`}
    <div class="line">
      <button id="propose" class="main" onClick=${() => navigate(() => form || propose())}>Propose the rig</button>
      <button title="Ctrl+Z" disabled=${!points.length} onClick=${takeBack}>Undo last point</button>
    </div>
  </aside>`;
}

/** The drawing's own elements as components, with the length that is being typed picked out. */
function drawn(node) {
  if (!node.tagName) return node.textContent;
  const attributes = Object.fromEntries([...node.attributes].map(({ name, value }) => [name, value]));
  const asked = node.id === `length-${form.asked?.replace(/^mark-.*/, "mark")}`;
  return html`<${node.tagName} ...${attributes} class=${asked ? "asked" : ""}>${[...node.childNodes].map(drawn)}<//>`;
}

function Lengths() {
  const retry = () => tryLatest(tryRig);
  const act = (action) => {
    form.typed.set(action.values);
    layOutAgain().then(retry);
  };
  const onFocus = ({ target }) => {
    target.select?.();
    form.asked = target.name;
  };
  const save = ({ detail }) => detail < 2 && navigate(() => store("rig/save", formValues(form), screen.afterwards));
  const known = !screen.pictures.length && html`<${KnownRigs} />`;
  return html`<aside id="numbers" class="setup" aria-label="The rig's lengths">
    <div id="drawing">${drawn(sectionDrawing)}</div>
    <div id="rig-form">
      ${!state.has_rig && known}
      <${Parts} parts=${form.parts} typed=${form.typed} act=${act} onType=${layOutAgain} onDone=${retry}
        onFocus=${drawing(onFocus)} />
      ${state.has_rig && known}
    </div>
    <div id="numbers-foot">
      <div id="verdict" aria-live="polite">${form.verdict.map(([level, words]) => note(level, words))}</div>
      <div class="line">
        <button id="save-rig" class="main" onClick=${save}>Save and measure the set</button>
        ${!known && html`<button onClick=${() => point(points)}>Point again</button>`}
      </div>
    </div>
  </aside>`;
}

function Setup() {
  const go = (time_s, step) => (step ? inTurn : navigate)(() => open(time_s ?? viewer.frame.time_s, step));
  const hint = HINTS[!form ? tool : viewer.scene.axis ? "tried" : "form"];
  return html`<${Frame} tools=${state.has_rig && html`<a class="button" href=".">Cancel</a>`}>
    <section id="work">${viewer.view(hint, !form)}${!form && html`<${Timeline} frame=${viewer.frame} go=${go} />`}</section>
    ${form ? html`<${Lengths} />` : screen.pictures.length > 0 && html`<${Pointing} />`}
  <//>`;
}

export async function startSetup(due) {
  [screen, input] = [due, due.input];
  const text = await (await fetch(`${ROOT}lengths.svg`)).text();
  sectionDrawing = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  if (state.app) knownRigs = (await get("rigs")).rigs;
  await showScreen("setup", Setup);
  document.onkeydown = (event) => {
    if (!isTyping(event) && (event.ctrlKey || event.metaKey) && event.key === "z" && !form) takeBack();
  };
  watchCopy();
  if (screen.pictures.length) await open();
  else viewer.blank("This test has no picture. Measure the balancer with calipers, and type its lengths on the right.");
  if (screen.begins_with_form) await showForm(null);
}
