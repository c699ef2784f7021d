// The live view. The camera's own picture is never shown, since under a strobe it flickers: the server is sent what
// the browser records, and answers with the last lit picture.

import { inTurn, post, send, showFault, status } from "../page/api.js";
import { focusOn, html, note, paragraphs, redraw, showScreen } from "../page/draw.js";
import { Frame } from "../page/frame.js";
import { refresh, state, watch } from "../page/state.js";
import { Viewer } from "../picture/viewer.js";

const PIECE_MS = 200;
const BITS_A_PIXEL = 0.4; // a strobe's frames are each unlike the last
const FORMATS = ["video/webm;codecs=vp8", "video/mp4", "video/webm"];
const EXPOSURE_UNITS_A_SECOND = 10000;
const EXPOSURE_SLACK = 1.03; // of a frame: a camera's own small steps do no harm
const FIXED_SHUTTER = { words: "This camera's shutter cannot be set from here. If it can elsewhere, make it a whole frame." };
const TROUBLES = {
  NotFoundError: "No camera is found. Plug in a webcam or a video grabber, and try again.",
  NotAllowedError:
    "The browser may not use the camera. Allow it beside the page's address, and in the system's privacy settings.",
  NotReadableError: "The camera is busy. Close the other program or tab that uses it, and try again.",
  Unplugged: "The camera was unplugged or switched off.",
  Unfit: "This browser cannot record a camera. Use Chrome, Edge or Firefox.",
};
const ALSO = {
  OverconstrainedError: "NotFoundError",
  SecurityError: "NotAllowedError",
  AbortError: "NotReadableError",
};

const viewer = new Viewer({});
let track = null;
let feed = null; // the stream that is being sent: { number, recorder, sent, recording }
let drawing = false;
let cameras = [];
let shutter = null; // the slider's range, if the camera has one, and its `words`
let advice = [];
let recordingNote = null;
let trouble = null;

function showTrouble(name, more) {
  trouble = name && [TROUBLES[ALSO[name] ?? name] ?? name, more].filter(Boolean).join(" ");
  redraw();
}

async function openCamera(deviceId) {
  await endFeed();
  await releaseCamera();
  showTrouble(null);
  if (!navigator.mediaDevices || !FORMATS.some((one) => window.MediaRecorder?.isTypeSupported(one)))
    return showTrouble("Unfit");
  try {
    const video = { width: { ideal: 1280 }, height: { ideal: 960 }, frameRate: { ideal: 30 }, resizeMode: "none" };
    if (deviceId) video.deviceId = { exact: deviceId };
    [track] = (await navigator.mediaDevices.getUserMedia({ video })).getVideoTracks();
  } catch (error) {
    return showTrouble(error.name);
  }
  track.onended = () => inTurn(async () => showTrouble("Unplugged", (await endFeed()) && "What was recorded is kept."));
  cameras = (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");
  await offerExposure();
  await beginFeed(false, false);
}

/** A whole frame's time, unless the user shortens it: then no flash can fall between two frames. */
async function offerExposure() {
  const { exposureMode, exposureTime } = track.getCapabilities?.() ?? {};
  if (!exposureMode?.includes("manual") || !exposureTime) return void (shutter = FIXED_SHUTTER);
  const max = Math.min(exposureTime.max, Math.floor(EXPOSURE_UNITS_A_SECOND / (track.getSettings().frameRate || 30)));
  shutter = { min: Math.min(exposureTime.min, max), max };
  await setExposure(max);
}

/** Windows rounds up to a power of two, so that 1/30 s would become 1/16 s and catch two flashes. */
async function setExposure(wanted) {
  const taking = async (exposureTime) => {
    await track.applyConstraints({ advanced: [{ exposureTime }] });
    return track.getSettings().exposureTime ?? exposureTime;
  };
  const isTooLong = (taken) => taken > EXPOSURE_SLACK * shutter.max;
  try {
    await track.applyConstraints({ advanced: [{ exposureMode: "manual" }] });
    let taken = await taking(wanted);
    if (isTooLong(taken)) taken = await taking(Math.max(Math.floor(taken / 2), shutter.min));
    if (isTooLong(taken)) throw new RangeError();
    shutter.words = `Shutter, set by hand: 1/${Math.round(EXPOSURE_UNITS_A_SECOND / taken)} s`;
  } catch {
    await restoreExposure();
    shutter = FIXED_SHUTTER;
  }
  redraw();
}

async function beginFeed(recording, same_camera) {
  const { width, height, frameRate = 30 } = track.getSettings();
  const { number } = await post("live/begin", { frame_rate: frameRate, record: recording, same_camera });
  const recorder = new MediaRecorder(new MediaStream([track]), {
    mimeType: FORMATS.find((one) => MediaRecorder.isTypeSupported(one)),
    videoBitsPerSecond: Math.round(BITS_A_PIXEL * width * height * frameRate),
  });
  const own = (feed = { number, recorder, recording, sent: Promise.resolve() });
  own.stopped = new Promise((done) => (recorder.onstop = done));
  let count = 0;
  recorder.ondataavailable = ({ data }) => {
    const values = { number, place: count++ };
    own.sent = own.sent.then(async () => {
      const view = await send("live/piece", values, data).catch((error) => ({ fault: error.message, lost: true }));
      if (own === feed) show(view);
    });
  };
  recorder.start(PIECE_MS);
  redraw();
}

/** Resolves to whether a clip was recorded. */
async function endFeed() {
  const own = feed;
  if (!own) return null;
  feed = null;
  if (own.recorder.state !== "inactive") own.recorder.stop();
  await own.stopped;
  await own.sent;
  const ended = await post("live/end", { number: own.number });
  recordingNote = ended.note && note(...ended.note);
  return Boolean(ended.note);
}

/** The shutter stays as it was set after the camera is closed, and would spoil the next video call. */
const restoreExposure = () =>
  shutter?.max && track.applyConstraints({ advanced: [{ exposureMode: "continuous" }] }).catch(() => {});

async function releaseCamera() {
  await restoreExposure();
  shutter = null;
  track?.stop();
}

function show({ frame, scene, notes, recording, fault, lost }) {
  if (fault && (lost || !recording)) return void inTurn(() => endFeed().finally(() => showTrouble(fault)));
  advice = notes;
  if (recording) recordingNote = note("plain", fault ? `Recording. ${fault}` : recording.words);
  redraw();
  if (recording?.done && !feed.ending) feed.ending = inTurn(toggleRecording);
  if (frame && !drawing && frame.number !== viewer.frame?.number) draw(frame, scene);
}

async function draw(frame, scene) {
  const resized = frame.width !== viewer.frame?.width;
  drawing = true;
  try {
    await viewer.load({ number: frame.number }, frame, "live/picture");
    viewer.show(scene, [...(scene.balls ?? []), ...(scene.marks ?? [])]);
    if (resized) viewer.fitAll();
  } catch {
    // The next picture follows in a moment.
  }
  drawing = false;
}

async function toggleRecording() {
  if (!feed) return;
  const record = !feed.recording;
  showFault(null);
  await endFeed();
  await beginFeed(record, true).catch((error) => showTrouble(error.message));
  // The button was disabled between the two streams, which took the keyboard's focus from it.
  if (document.activeElement === document.body) focusOn("#record");
}

async function leave(next) {
  await endFeed();
  await releaseCamera();
  location.assign(next);
}

const hold = () => post("live/hold", { number: viewer.frame.number }).then(() => leave("?held"));

function Live({ rules }) {
  const button = (text, job, more) =>
    html`<button onClick=${({ detail }) => detail < 2 && inTurn(job)} ...${more}>${text}</button>`;
  const record = feed?.recording ? "Stop recording" : state.screens.live.record;
  const main = state.has_rig || !state.screens.live.needs_rig
    ? button(record, toggleRecording, { id: "record", class: "main", disabled: !feed })
    : button("Set up the rig by this picture", hold, { class: "main", disabled: !viewer.frame });
  const option = ({ deviceId, label }) =>
    html`<option value=${deviceId} selected=${deviceId === track.getSettings().deviceId}>${label || "Camera"}</option>`;
  const slider = ({ min, max }) => html`<input id="shutter" type="range" min=${min} max=${max} defaultValue=${max}
    onChange=${({ target }) => setExposure(target.valueAsNumber)} />`;
  return html`<${Frame}>
    <section id="work">${viewer.view()}</section>
    <aside aria-label="Live view">
      <div id="live-rules" class="note bad">${paragraphs(rules)}</div>
      <div id="live-trouble" role="alert">${note("bad", trouble)}</div>
      <div class="line">
        ${main}${trouble && button("Try again", () => openCamera())}
        ${button("Show the result", () => leave("."), { id: "live-done" })}
      </div>
      <p id="starts"><b>${state.screens.live.starts}</b></p>
      <div id="recording">${recordingNote}</div>
      <div id="advice" aria-live="polite">${advice.map(([level, words]) => note(level, words))}</div>
      <label class="wide">Camera
        <select disabled=${Boolean(feed?.recording)} onChange=${({ target: { value } }) => inTurn(() => openCamera(value))}>
          ${cameras.map(option)}
        </select>
      </label>
      <label class="wide"><span id="shutter-text">${shutter?.words}</span>${shutter?.max && slider(shutter)}</label>
      <small>A recording stops by itself once the balls have been steady for three seconds. Nothing leaves this computer.</small>
    </aside>
  <//>`;
}

export async function startLive(screen) {
  await showScreen("live", () => Live(screen));
  viewer.blank("Waiting for the camera…");
  watch(refresh);
  status.beforeEnd = () => endFeed().finally(releaseCamera);
  window.onbeforeunload = () => void restoreExposure();
  window.onpagehide = () => feed && post("live/end", { number: feed.number }, { keepalive: true }).catch(() => {});
  // Not in turn: the browser's question about the camera may stay open for long.
  openCamera().catch((error) => showTrouble(error.message));
}
