// Correcting one picture: the points on it, the tools for those that are missing, and what is sent to be saved.

import { drawing, html, redraw } from "../page/draw.js";
import { Viewer } from "./viewer.js";

const LEAST_RIM_POINTS = 3;
// A ball that was not moved must come back within a few hundredths of a pixel to keep its detected angle.
const rounded = ({ x_px, y_px }) => ({ x_px: Number(x_px.toFixed(3)), y_px: Number(y_px.toFixed(3)) });

export class Editor {
  #run = null;
  #tool = null; // one of the scene's. Its `point` is what the next click places
  #ballsPlaced = false;
  viewer = new Viewer({
    moved: (point) => this.#changed(point),
    placed: (x_px, y_px) => this.#place(x_px, y_px),
    removed: (point) => this.#remove(point),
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

  show(run, scene) {
    this.#run = run;
    this.#ballsPlaced = scene.points?.balls.length > 0;
    this.viewer.movable = Boolean(scene.tools);
    const rim = (scene.points?.rim ?? []).map((point) => ({ ...point, kind: "rim" }));
    this.viewer.show(scene, [...rim, ...(scene.marks ?? []), ...(scene.balls ?? [])]);
    this.use(this.viewer.movable ? this.#tool : null);
  }

  blank(text) {
    this.viewer.blank(text);
    this.use(null);
  }

  use(tool) {
    this.#tool = tool;
    this.viewer.placing = Boolean(tool);
    if (!tool) this.viewer.cursor = null;
    redraw();
  }

  #pick(tool) {
    this.viewer.chosen = null;
    this.use(tool);
    this.viewer.focus();
  }

  #all = (kind) => this.viewer.points.filter((point) => point.kind === kind);

  #hasRoom = ({ point: { kind, row, index }, most }) =>
    this.#all(kind).filter((one) => one.row === row && one.index === index).length < most;

  #place(x_px, y_px) {
    const point = { ...this.#tool.point, x_px, y_px };
    this.viewer.points.push(point);
    if (!this.#hasRoom(this.#tool)) this.use(null);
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

  picture() {
    const { hint, asking } = this.viewer.scene;
    const sofar = this.#tool?.point.kind === "rim" ? ` ${this.#all("rim").length} so far.` : "";
    return this.viewer.view(this.#tool ? this.#tool.hint + sofar : hint, this.#tool || asking);
  }

  tools() {
    const { chosen, scene } = this.viewer;
    if (!scene.tools) return null;
    const button = (text, act, more) => html`<button onClick=${drawing(act)} ...${more}>${text}</button>`;
    const placer = (tool) => {
      const pressed = tool.label === this.#tool?.label;
      const press = () => this.#pick(pressed ? null : tool);
      const text = (pressed && tool.while_pressed) || tool.label;
      return this.#hasRoom(tool) && button(text, press, { "aria-pressed": pressed });
    };
    const removable = chosen && (chosen.kind !== "mark" || chosen.placed);
    return [
      scene.tools.map(placer),
      scene.confirmable && button("These balls are right", () => this.#changed(this.#all("ball")[0])),
      removable && button(`Remove this ${chosen.kind === "rim" ? "point" : chosen.kind}`, () => this.#remove(chosen)),
    ];
  }
}
