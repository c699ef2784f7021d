// The live view. The camera's own picture is never shown, since under a strobe it flickers: the server is sent what
// the browser records, and answers with the last lit picture.

import { inTurn, post, send } from "./api.js";
import { byId, html, note, put, showFault } from "./dom.js";
import { Viewer } from "./viewer.js";

const PIECE_MS = 200;
const BITS_A_PIXEL = 0.4; // a strobe's frames are each unlike the last
const FORMATS = ["video/webm;codecs=vp8", "video/mp4", "video/webm"];
const EXPOSURE_UNITS_A_SECOND = 10000;
const STALE_S = 2;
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

let state, viewer, track;
let feed = null; // the stream that is being sent: { number, recorder, sent, recording }
let drawing = false;

function showTrouble(name, more) {
  put("live-trouble", name && note("bad", [TROUBLES[ALSO[name] ?? name] ?? name, more].filter(Boolean).join(" ")));
  byId("live-again").hidden = !name;
  showButtons();
}

function showButtons() {
  byId("record").hidden = !state.has_rig;
  byId("hold").hidden = state.has_rig;
  byId("record").disabled = !feed;
  byId("hold").disabled = !viewer.frame;
  byId("camera").disabled = Boolean(feed?.recording);
  put("record", feed?.recording ? "Stop recording" : "Record a start");
}

async function openCamera(deviceId) {
  await endFeed();
  track?.stop();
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
  const cameras = (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");
  const option = ({ deviceId, label }) =>
    html("option", { value: deviceId, selected: deviceId === track.getSettings().deviceId }, label || "Camera");
  put("camera", cameras.map(option));
  await offerExposure();
  await beginFeed(false, false);
}

/** A whole frame's time, unless the user shortens it: then no flash can fall between two frames. */
async function offerExposure() {
  const { exposureMode, exposureTime } = track.getCapabilities?.() ?? {};
  const slider = byId("shutter");
  const set = async () => {
    await track.applyConstraints({ advanced: [{ exposureMode: "manual" }] });
    await track.applyConstraints({ advanced: [{ exposureTime: Number(slider.value) }] });
    const taken = track.getSettings().exposureTime ?? slider.value;
    put("shutter-text", `Shutter, set by hand: 1/${Math.round(EXPOSURE_UNITS_A_SECOND / taken)} s`);
  };
  const leave = () => {
    slider.hidden = true;
    put("shutter-text", "This camera's shutter cannot be set from here. If it can elsewhere, make it a whole frame.");
  };
  if (!exposureMode?.includes("manual") || !exposureTime) return leave();
  const max = Math.min(exposureTime.max, Math.floor(EXPOSURE_UNITS_A_SECOND / (track.getSettings().frameRate || 30)));
  Object.assign(slider, { min: Math.min(exposureTime.min, max), max, value: max, hidden: false });
  slider.onchange = () => set().catch(leave);
  await slider.onchange();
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
  showButtons();
}

/** Resolves to the name of the clip, if one was recorded. */
async function endFeed() {
  const own = feed;
  if (!own) return null;
  feed = null;
  if (own.recorder.state !== "inactive") own.recorder.stop();
  await own.stopped;
  await own.sent;
  showButtons();
  const { clip } = await post("live/end", { number: own.number });
  put("recording", clip && note("good", `Saved as ${clip}.`));
  return clip;
}

function show({ frame, scene, advice = [], age_s, recording, fault, lost }) {
  if (fault && (lost || !recording)) return void inTurn(() => endFeed().finally(() => showTrouble(fault)));
  const fine = scene.ok
    ? "The balls and the mark are read."
    : state.has_rig
      ? "Looking for the rotor…"
      : "Aim, and focus.";
  const lines = advice.map(([code, words]) => html("p", { class: "note", "data-code": code }, words));
  if (age_s > STALE_S) lines.unshift(note("", `No flash is seen. This picture is ${age_s.toFixed(0)} s old.`));
  const shown = html("div", {}, lines.length ? lines.slice(0, 3) : note(scene.ok ? "good" : "plain", fine));
  if (shown.textContent !== byId("advice").textContent) put("advice", shown);
  if (recording) put("recording", note("plain", fault ? `Recording. ${fault}` : recording.words));
  if (recording?.done && !feed.ending) feed.ending = inTurn(toggleRecording);
  if (frame && !drawing && frame.number !== viewer.frame?.number) draw(frame, scene);
}

async function draw(frame, scene) {
  const resized = frame.width !== viewer.frame?.width;
  drawing = true;
  try {
    await viewer.load({ number: frame.number }, frame, "live/picture");
    const balls = (scene.balls ?? []).map((ball) => ({ ...ball, kind: "ball", doubt: !scene.ok }));
    viewer.show(scene, [...balls, ...(scene.marks ?? []).map((mark) => ({ ...mark, kind: "mark", label: "mark" }))]);
    if (resized) viewer.fitAll();
    showButtons();
  } catch {
    // The next picture follows in a moment.
  }
  drawing = false;
}

async function toggleRecording() {
  const record = !feed.recording;
  showFault(null);
  await endFeed();
  await beginFeed(record, true).catch((error) => showTrouble(error.message));
  // The button was disabled between the two streams, which took the keyboard's focus from it.
  if (document.activeElement === document.body) byId("record").focus();
}

export async function startLive(first) {
  state = first;
  document.body.classList.add("in-live");
  put("title", `${state.about.name ?? state.folder_name} · live view`);
  put(
    "live-rules",
    state.strobe_rules.map((rule) => html("p", {}, rule)),
  );
  viewer = new Viewer({ chose: () => {} });
  viewer.blank("Waiting for the camera…");
  const leave = (next) => async () => {
    await endFeed();
    location.assign(next);
  };
  byId("camera").onchange = ({ target }) => inTurn(() => openCamera(target.value));
  byId("live-again").onclick = () => inTurn(() => openCamera());
  byId("record").onclick = () => inTurn(() => feed && toggleRecording());
  byId("hold").onclick = () => inTurn(() => post("live/hold", { number: viewer.frame.number }).then(leave("?held")));
  byId("live-done").onclick = () => inTurn(leave("."));
  window.onpagehide = () => feed && post("live/end", { number: feed.number }, { keepalive: true }).catch(() => {});
  // Not in turn: the browser's question about the camera may stay open for long.
  openCamera().catch((error) => showTrouble(error.message));
}
