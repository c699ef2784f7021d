// Correcting one picture: the points on it, the tools for those that are missing, and what is sent to be saved.

import { byId, count, html, put } from "./dom.js";
import { Viewer } from "./viewer.js";

const LEAST_RIM_POINTS = 3;
const MOST_RIM_POINTS = 32;
// A ball that was not moved must come back within a few hundredths of a pixel to keep its detected angle.
const rounded = ({ x_px, y_px }) => ({ x_px: Number(x_px.toFixed(3)), y_px: Number(y_px.toFixed(3)) });

export class Editor {
  #state = null;
  #run = null;
  #tool = null; // { kind, row or index }: what the next click places
  #ballsPlaced = false;
  viewer = new Viewer({
    moved: (point) => this.#changed(point),
    placed: (x_px, y_px) => this.#place(x_px, y_px),
    removed: (point) => this.#remove(point),
    chose: () => this.#showTools(),
  });

  /** `save(run, points)` is called after each change; `points` is null when none is left. */
  constructor(save) {
    this.save = save;
  }

  /** Whether the screen holds points that cannot be saved yet, which an answer from the server must not wipe. */
  get unfinished() {
    const rim = this.#all("rim").length;
    return (
      this.viewer.holding || (rim > 0 && rim < LEAST_RIM_POINTS) || (this.#ballsPlaced && !this.#all("ball").length)
    );
  }

  show(state, run, scene) {
    [this.#state, this.#run] = [state, run];
    const placed = scene.points ?? { balls: [], marks: [], rim: [] };
    this.#ballsPlaced = placed.balls.length > 0;
    this.viewer.movable = Boolean(scene.balls) && !scene.locked && !run.excluded;
    this.viewer.show(scene, [
      ...placed.rim.map((point) => ({ ...point, kind: "rim" })),
      ...(scene.marks ?? []).map((mark) => ({
        ...this.#mark(mark.index),
        ...mark,
        placed: placed.marks.some(({ index }) => index === mark.index),
      })),
      ...(scene.balls ?? []).map((ball) => ({ ...ball, kind: "ball", doubt: !scene.ok })),
    ]);
    this.use(this.viewer.movable ? this.#tool : null);
  }

  blank(text) {
    this.viewer.blank(text);
    this.use(null);
  }

  use(tool) {
    this.#tool = tool;
    this.viewer.placing = Boolean(tool);
    this.#showTools();
  }

  #pick(tool) {
    this.viewer.chosen = null;
    this.use(tool);
    this.viewer.focus();
  }

  #all = (kind) => this.viewer.points.filter((point) => point.kind === kind);

  #mark = (index) => ({ kind: "mark", index, label: index ? `mark ${index + 1}` : "mark 0°" });

  /** For each row; less than zero where there are too many. */
  #lacking = () =>
    this.#state.row_counts.map((wanted, row) => wanted - this.#all("ball").filter((ball) => ball.row === row).length);

  #place(x_px, y_px) {
    const point = { ...this.#tool, x_px, y_px };
    if (point.kind === "rim" && this.#all("rim").length >= MOST_RIM_POINTS) return;
    this.viewer.points.push(point);
    const more = point.kind === "rim" || (point.kind === "ball" && this.#lacking()[point.row] > 0);
    this.use(more ? this.#tool : null);
    this.#changed(point);
  }

  #remove(point) {
    if (point.kind === "mark" && !point.placed) return;
    const wholeRim = point.kind === "rim" && this.#all("rim").length <= LEAST_RIM_POINTS;
    const kept = this.viewer.points.filter((other) => (wholeRim ? other.kind !== "rim" : other !== point));
    this.viewer.show(this.viewer.scene, kept);
    this.#changed(point);
  }

  #changed(point) {
    point.placed = true;
    if (point.kind === "ball") [point.label, this.#ballsPlaced] = ["", true];
    this.#showTools();
    const rim = this.#all("rim").length >= LEAST_RIM_POINTS ? this.#all("rim").map(rounded) : [];
    const balls = this.#ballsPlaced ? this.#all("ball").map((ball) => ({ ...rounded(ball), row: ball.row })) : [];
    // Saving neither would do anything, but to bring back what the detector found.
    if (point.kind === "ball" && !balls.length) return;
    if (point.kind === "rim" && !rim.length && this.#all("rim").length) return;
    const marks = this.#all("mark")
      .filter((mark) => mark.placed)
      .map((mark) => ({ ...rounded(mark), index: mark.index }));
    const { width, height, time_s } = this.viewer.frame;
    this.save(
      this.#run,
      rim.length + balls.length + marks.length ? { width, height, time_s, balls, marks, rim } : null,
    );
  }

  #showTools() {
    const { movable, chosen, scene } = this.viewer;
    put("hint", (byId("hint").title = this.#hint()));
    byId("hint").className =
      this.#tool || (scene.balls && (!scene.ok || scene.locked) && !this.#run.excluded) ? "asking" : "";
    if (!movable) return put("tools");
    const button = (text, tool, label = text) => {
      const pressed = JSON.stringify(tool) === JSON.stringify(this.#tool);
      return html(
        "button",
        { "aria-pressed": String(pressed), onclick: () => this.#pick(pressed ? null : tool) },
        pressed ? label : text,
      );
    };
    const lacking = this.#lacking();
    const rowName = (row) => (lacking.length > 1 ? ["an outer", "an inner"][row] : "a");
    const names = this.#state.mark_names;
    const unconfirmed = !scene.ok && !this.#ballsPlaced && lacking.every((number) => number === 0);
    put(
      "tools",
      scene.axis &&
        lacking.map((number, row) => number > 0 && button(`Place ${rowName(row)} ball`, { kind: "ball", row })),
      scene.axis &&
        names.map(
          (name, index) =>
            !this.#all("mark").some((mark) => mark.index === index) && button(`Place the ${name}`, this.#mark(index)),
        ),
      button("Point out the rotor", { kind: "rim" }, "Finish pointing"),
      unconfirmed && html("button", { onclick: () => this.#changed(this.#all("ball")[0]) }, "These balls are right"),
      chosen &&
        (chosen.kind !== "mark" || chosen.placed) &&
        html(
          "button",
          { onclick: () => this.#remove(chosen) },
          `Remove this ${chosen.kind === "rim" ? "point" : chosen.kind}`,
        ),
    );
  }

  #hint() {
    const { scene } = this.viewer;
    if (!scene.balls || this.#run.excluded) return "";
    if (scene.locked) return `Only steady fields can be corrected. ${scene.locked}`;
    if (this.#tool?.kind === "rim") {
      const edge = this.#state.has_rim ? "the housing's rim" : "the race's outer wall";
      return `Click three or more places, far apart, on ${edge}: ${this.#all("rim").length} so far.`;
    }
    if (this.#tool) return `Click the middle of the ${this.#tool.kind === "ball" ? "ball, not its glint" : "mark"}.`;
    if (!scene.ok && this.#run.kind === "video" && !scene.points) return `This field: ${scene.reason}`;
    if (!scene.axis) return "If the rotor is in this picture, point it out. Otherwise leave the run as rejected.";
    const lacking = this.#lacking();
    if (lacking.some((number) => number < 0))
      return "There are too many rings. Click one that is no ball, and remove it.";
    const missing = lacking.reduce((sum, number) => sum + number);
    if (missing) return `${count(missing, "ball")} still to place. Place only those that you can see.`;
    if (this.#state.mark_names.length && !this.#all("mark").length) return "Place the mark, if you can see it.";
    if (this.#run.kind === "video") return "Drag a ball or the mark to read the whole run from this field instead.";
    return "Drag a ring onto its ball, or the square onto the mark. Scroll to zoom.";
  }
}
