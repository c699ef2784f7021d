// A video's runs and states against time. Nothing plays, and a held key does not repeat: strobe video flickers.

import { byId, html, put } from "./dom.js";

const STATES = ["hanging", "circling", "leaning", "settling", "steady"];

export class Timeline {
  #time_s = 0;

  /** `go(time_s, step)` shows the field at that time, or with a step of 1 or -1 the one after or before the present. */
  constructor(go) {
    const slider = byId("time");
    slider.oninput = () => put("clock", `${Number(slider.value).toFixed(2)} s`);
    slider.onchange = () => go(Number(slider.value), 0);
    byId("back-field").onclick = () => go(null, -1);
    byId("next-field").onclick = () => go(null, 1);
    byId("back-second").onclick = () => go(Math.max(this.#time_s - 1, 0), 0);
    byId("next-second").onclick = () => go(this.#time_s + 1, 0);
    byId("timeline").onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step || (event.repeat && event.key !== "Tab")) event.preventDefault();
      if (step && !event.repeat) go(null, step);
    };
  }

  show(frame, runs = [], current = null) {
    byId("timeline").hidden = frame?.time_s == null;
    if (byId("timeline").hidden) return;
    const timed = runs.filter((run) => run.span_s);
    const length_s = Math.max(frame.duration_s, frame.time_s, ...timed.map((run) => run.span_s[1]));
    const band = (classes, [from_s, to_s], text) => {
      const element = html("div", { class: classes }, text);
      Object.assign(element.style, {
        left: `${(100 * from_s) / length_s}%`,
        width: `${(100 * (to_s - from_s)) / length_s}%`,
      });
      return element;
    };
    const states = timed.flatMap((run) => run.states);
    put(
      "bands",
      timed.map((run) =>
        band(
          `span ${run === current ? "current" : ""} ${run.excluded ? "excluded" : ""}`,
          run.span_s,
          `Run ${run.place + 1}`,
        ),
      ),
      states.map((part) => band(`state ${part.state}`, [part.start_s, part.end_s], part.state)),
    );
    const seen = STATES.filter((name) => states.some((part) => part.state === name));
    put(
      "legend",
      seen.map((name) => html("span", { class: `state ${name}` }, name)),
    );
    this.#time_s = frame.time_s;
    Object.assign(byId("time"), { max: length_s, value: frame.time_s });
    const now = states.findLast((part) => part.start_s <= frame.time_s && frame.time_s <= part.end_s);
    put("clock", `${frame.time_s.toFixed(2)} s of ${length_s.toFixed(1)} s`, now && `, ${now.state}`);
  }
}
