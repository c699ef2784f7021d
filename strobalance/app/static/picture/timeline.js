// A video's runs and states against time. Nothing plays, and a held key does not repeat: strobe video flickers.

import { classes, html, useState } from "../page/draw.js";

/** One of a start's times, to drag. `moved(time_s)` follows when it is let go, and resolves once that is saved. */
function Handle({ kind, label, time_s, length_s, moved }) {
  const [dragged_s, setDragged] = useState(null);
  return html`<input class="handle ${kind}" type="range" min="0" max=${length_s} step="0.02" value=${dragged_s ?? time_s}
    aria-label=${label} title=${label} onInput=${({ target }) => setDragged(target.valueAsNumber)}
    onChange=${({ target }) => moved(target.valueAsNumber).then(() => setDragged(null))} />`;
}

function Handles({ run, length_s, onRun }) {
  const [from_s, until_s] = run.steady_s ?? [run.span_s[1], run.span_s[1]];
  const handle = (kind, label, time_s, change) => html`<${Handle} kind=${kind} label=${label} time_s=${time_s}
    length_s=${length_s} moved=${(to_s) => onRun("start/move", change(to_s))} />`;
  return [
    handle("on", "Switched on", run.span_s[0], (on_s) => ({ on_s })),
    handle("until", "Steady until", until_s, (to_s) => ({ steady_s: [from_s, to_s] })),
    handle("from", "Steady from", from_s, (to_s) => ({ steady_s: [to_s, until_s] })),
  ];
}

/**
 * `go(time_s, step)` shows the field at that time, or with a step of 1 or -1 the one after or before the present.
 * With `onRun(route, values)`, the starts can be changed.
 */
export function Timeline({ frame, runs = [], current, go, onRun, children }) {
  const [dragged_s, setDragged] = useState(null);
  if (frame?.time_s == null) return null;
  const { time_s } = frame;
  const timed = runs.filter((run) => run.span_s);
  const states = timed.flatMap((run) => run.states);
  const length_s = Math.max(frame.duration_s, time_s, ...timed.map((run) => run.span_s[1]));
  const share = (span_s) => `${(100 * span_s) / length_s}%`;
  const band = (looks, [from_s, to_s], text) =>
    html`<div class=${looks} title=${text} style=${{ left: share(from_s), width: share(to_s - from_s) }}>${text}</div>`;
  const runBand = (run) =>
    band(classes("span", run === current && "current", run.excluded && "excluded"), run.span_s, `Run ${run.place + 1}`);
  const once = (route, values) => ({ detail }) => detail < 2 && onRun(route, values);
  const now = states.findLast((part) => part.start_s <= time_s && time_s <= part.end_s);
  const clock = `${time_s.toFixed(2)} s of ${length_s.toFixed(1)} s${now ? `, ${now.state}` : ""}`;
  const drop = (at_s) => go(at_s, 0).then(() => setDragged((latest_s) => (latest_s === at_s ? null : latest_s)));
  const onKeyDown = (event) => {
    if (event.target.matches(".handle")) return;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step || (event.repeat && event.key !== "Tab")) event.preventDefault();
    if (step && !event.repeat) go(null, step);
  };
  return html`<div id="timeline" onKeyDown=${onKeyDown}>
    ${children}
    <div id="track">
      <div id="bands">
        ${timed.map(runBand)}${states.map((part) => band(`state ${part.state}`, [part.start_s, part.end_s], part.state))}
      </div>
      <input id="time" type="range" min="0" max=${length_s} step="any" value=${dragged_s ?? time_s} aria-label="Time in the video"
        onInput=${({ target }) => setDragged(target.valueAsNumber)} onChange=${({ target }) => drop(target.valueAsNumber)} />
      ${onRun && current?.span_s && html`<${Handles} key=${current.place} run=${current} length_s=${length_s} onRun=${onRun} />`}
    </div>
    <div class="line">
      <span class="group">
        <button onClick=${() => go(Math.max(time_s - 1, 0), 0)}>−1 s</button>
        <button aria-label="Previous field" onClick=${() => go(null, -1)}>‹ Field</button>
        <button aria-label="Next field" onClick=${() => go(null, 1)}>Field ›</button>
        <button onClick=${() => go(time_s + 1, 0)}>+1 s</button>
      </span>
      <output id="clock">${dragged_s === null ? clock : `${dragged_s.toFixed(2)} s`}</output>
      <span class="gap" />
      ${onRun && html`<span class="group">
        <button title="Go to a field where its balls are steady" onClick=${once("start/add", { time_s })}>Add start</button>
        <button disabled=${!current?.span_s} onClick=${once("run/remove_start")}>Remove start</button>
      </span>`}
    </div>
  </div>`;
}
