// The picture: zoom, pan, and points to drag. Places are displayed pixels, (0, 0) the centre of the top-left one.

import { address } from "../page/api.js";
import { classes, drawing, html, redraw } from "../page/draw.js";
import { Overlay } from "./overlay.js";

const ZOOM_STEP = 1.5;
const MOST_ZOOM = 24;
const WHEEL_PX_A_DOUBLING = 350;
const CLICK_SLIP_PX = 3; // a press that moves less is a click, and corrects nothing
const ON_POINT_PX = 5;
const FAST_STEPS = 10; // with Shift
const NUDGES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Viewer {
  #stage = null;
  #image = null; // not drawn by Preact, since it is decoded before it takes the last one's place
  #blank = null; // the words that stand in place of a picture
  #brightness = 1;
  #overlaid = true;
  #zoom = 1;
  #centre = [0, 0];
  #refit = null; // keeps the chosen fit when the window changes, until the user zooms or pans
  #press = null;
  #nudged = false;
  frame = null;
  scene = {};
  points = [];
  chosen = null;
  movable = false;
  placing = false;
  cursor = null; // where Enter would place a point

  /** `on` has moved(point), placed(x, y) and removed(point). */
  constructor(on) {
    this.on = on;
  }

  /** The picture and its controls. `hint` stands below it, and stands out if it is `asking` for something. */
  view(hint, asking) {
    const size = this.frame && [this.#stage.clientWidth, this.#stage.clientHeight];
    const { scene, points, chosen, movable, placing, cursor } = this;
    const drawn = { scene, points, chosen, movable, size, cursor: placing && cursor, zoom: this.#zoom };
    const brighten = ({ target }) => {
      this.#brightness = target.value;
      this.draw();
    };
    return html`
      <div id="stage" class=${classes(placing && "placing")} ref=${this.#attach} tabindex="0" role="application"
        aria-label="The picture, with the balls and marks on it">
        <svg id="overlay" class=${classes(!this.#overlaid && "off")}>
          ${size && html`<${Overlay} ...${drawn} toScreen=${(place) => this.#toScreen(place)} />`}
        </svg>
        <p id="blank" hidden=${!this.#blank}>${this.#blank}</p>
      </div>
      <div id="view-tools" class="line">
        <span id="hint" class=${classes(asking && "asking")} title=${hint}>${hint}</span>
        <span class="gap" />
        <label><input type="checkbox" defaultChecked onChange=${drawing(({ target }) => (this.#overlaid = target.checked))} /> Overlay</label>
        <label>Brightness <input id="brightness" type="range" min="1" max="4" step="0.1" defaultValue="1" onInput=${brighten} /></label>
        <span class="group">
          <button aria-label="Zoom out" onClick=${() => this.#zoomBy(1 / ZOOM_STEP)}>−</button>
          <button aria-label="Zoom in" onClick=${() => this.#zoomBy(ZOOM_STEP)}>+</button>
          <button disabled=${!scene.axis} onClick=${() => this.fitRotor()}>Rotor</button>
          <button onClick=${() => this.fitAll()}>Whole picture</button>
        </span>
      </div>`;
  }

  #attach = (stage) => {
    if (!stage) return;
    this.#stage = stage;
    stage.onpointerdown = (event) => this.#down(event);
    stage.onpointermove = (event) => this.#move(event);
    stage.onpointerup = stage.onpointercancel = (event) => this.#up(event);
    stage.onkeydown = (event) => this.#key(event);
    stage.onkeyup = stage.onblur = () => this.#endNudge();
    stage.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    new ResizeObserver(() => (this.#refit ? this.#refit() : this.draw())).observe(stage);
  };

  /** Whether the user is in the middle of moving a point. */
  get holding() {
    return Boolean(this.#press?.point) || this.#nudged;
  }

  focus() {
    this.#stage.focus();
  }

  /** Change the picture. The old overlay goes with the old picture, never a moment later. */
  async load(which, frame, route = "picture") {
    const image = new Image();
    Object.assign(image, { id: "picture", alt: "", draggable: false });
    image.src = address(route, { ...which, time_s: frame.time_s, fresh: Date.now() });
    await image.decode().catch(() => Promise.reject(new Error("The picture cannot be shown. Reload the page.")));
    this.#image?.remove();
    this.#stage.prepend(image);
    [this.#image, this.frame, this.#press, this.#blank] = [image, frame, null, null];
    this.show({}, []);
  }

  blank(text) {
    this.#image?.remove();
    [this.frame, this.movable, this.#blank] = [null, false, text];
    this.show({}, []);
  }

  show(scene, points) {
    const old = this.chosen;
    const same = (point) => old?.kind === point.kind && Math.hypot(point.x_px - old.x_px, point.y_px - old.y_px) < 1;
    Object.assign(this, { scene, points, chosen: points.find(same) ?? null });
    this.draw();
  }

  fitAll() {
    const { width, height } = this.frame ?? { width: 1, height: 1 };
    this.#fit([(width - 1) / 2, (height - 1) / 2], width, height);
  }

  fitRotor() {
    const { axis, reach_px } = this.scene;
    if (axis) this.#fit(axis, 2 * reach_px, 2 * reach_px);
    else this.fitAll();
  }

  draw() {
    redraw();
    if (!this.frame) return;
    const [left, top] = this.#toScreen([-0.5, -0.5]);
    Object.assign(this.#image.style, {
      width: `${this.frame.width}px`,
      height: `${this.frame.height}px`,
      transform: `translate(${left}px, ${top}px) scale(${this.#zoom})`,
      filter: `brightness(${this.#brightness})`,
    });
  }

  #fit(centre, width, height) {
    this.#refit = () => {
      this.#centre = centre;
      this.#zoom = Math.min(this.#stage.clientWidth / width, this.#stage.clientHeight / height, MOST_ZOOM);
      this.draw();
    };
    this.#refit();
  }

  #toScreen([x, y]) {
    const { clientWidth, clientHeight } = this.#stage;
    return [
      (x - this.#centre[0]) * this.#zoom + clientWidth / 2,
      (y - this.#centre[1]) * this.#zoom + clientHeight / 2,
    ];
  }

  #under({ clientX, clientY }) {
    const box = this.#stage.getBoundingClientRect();
    const [x, y] = this.#toScreen([0, 0]);
    return [(clientX - box.left - x) / this.#zoom, (clientY - box.top - y) / this.#zoom];
  }

  #inside([x, y]) {
    const within = (value, size) => Math.min(Math.max(value, 0), size - 1);
    return [within(x, this.frame.width), within(y, this.frame.height)];
  }

  #zoomBy(factor, about = this.#centre) {
    if (!this.frame) return;
    const whole = Math.min(this.#stage.clientWidth / this.frame.width, this.#stage.clientHeight / this.frame.height);
    const zoom = Math.min(Math.max(this.#zoom * factor, whole / 2), MOST_ZOOM);
    this.#centre = about.map((at, axis) => at + ((this.#centre[axis] - at) * this.#zoom) / zoom);
    this.#zoom = zoom;
    this.#refit = null;
    this.draw();
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaMode ? 33 * event.deltaY : event.deltaY;
    if (!this.#press) this.#zoomBy(2 ** (-pixels / WHEEL_PX_A_DOUBLING), this.#under(event));
  }

  #down(event) {
    if (event.button || !this.frame || this.#press) return;
    const point = this.movable ? this.points[event.target.closest("[data-point]")?.dataset.point] : undefined;
    const from = point ? [point.x_px, point.y_px] : this.#centre;
    this.cursor = null;
    this.#press = { point, from, x: event.clientX, y: event.clientY, dragged: false };
    this.#stage.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const press = this.#press;
    if (!press || !event.isPrimary) return;
    const shift = [event.clientX - press.x, event.clientY - press.y];
    press.dragged ||= Math.hypot(...shift) >= CLICK_SLIP_PX;
    if (!press.dragged) return;
    const sense = press.point ? 1 : -1;
    const to = this.#inside(press.from.map((at, axis) => at + (sense * shift[axis]) / this.#zoom));
    if (press.point) [press.point.x_px, press.point.y_px] = to;
    else [this.#centre, this.#refit] = [to, null];
    this.draw();
  }

  #up(event) {
    const press = this.#press;
    if (!press || !event.isPrimary) return;
    this.#press = null;
    const place = this.#under(event);
    // A small ball may lie within its neighbour's ring.
    const aside =
      press.point && Math.hypot(place[0] - press.from[0], place[1] - press.from[1]) * this.#zoom > ON_POINT_PX;
    if (this.placing && aside && !press.dragged) press.point = undefined;
    if (press.point || !press.dragged) this.chosen = press.point ?? null;
    const onPicture = this.#inside(place).every((at, axis) => at === place[axis]);
    if (press.dragged) press.point && this.on.moved(press.point);
    else if (this.placing && !press.point && onPicture && event.type === "pointerup") this.on.placed(...place);
    this.draw();
  }

  #key(event) {
    const point = this.movable && this.chosen;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [across, down] = (NUDGES[event.key] ?? []).map((step) => step * (event.shiftKey ? FAST_STEPS : 1));
    if (!point && this.placing && this.frame && (NUDGES[event.key] || event.key === "Enter")) {
      const [x, y] = this.cursor ?? this.#centre;
      if (event.key !== "Enter")
        this.cursor = this.#inside([x + (2 * across) / this.#zoom, y + (2 * down) / this.#zoom]);
      else if (this.cursor) this.on.placed(x, y);
      else this.cursor = [x, y];
    } else if (point && NUDGES[event.key]) {
      [point.x_px, point.y_px] = this.#inside([point.x_px + across / this.#zoom, point.y_px + down / this.#zoom]);
      this.#nudged = true;
    } else if (point && ["Delete", "Backspace"].includes(event.key)) this.on.removed(point);
    else if (event.key === " " && this.movable) this.chosen = this.points[this.points.indexOf(this.chosen) + 1] ?? null;
    else if (["+", "=", "-"].includes(event.key)) this.#zoomBy(event.key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
    else return;
    event.preventDefault();
    this.draw();
  }

  #endNudge() {
    if (!this.#nudged) return;
    this.#nudged = false;
    if (this.chosen) this.on.moved(this.chosen);
  }
}
