// The balls' angles against time, above the timeline. A line marks the field in view, and a click goes to another.

import { get } from "./api.js";
import { byId } from "./dom.js";

const HEIGHT_PX = 140;
const COLOURS = ["#0072b2", "#d55e00", "#000000", "#e69f00", "#cc79a7", "#009e73"];

export class Chart {
  #box = byId("chart");
  #plot = null;
  #of = null;
  #time_s = 0;

  /** `go(time_s)` shows the field at that time. */
  constructor(go) {
    this.go = go;
    new ResizeObserver(() => this.#box.clientWidth && this.#plot?.setSize(this.#size())).observe(this.#box);
  }

  #size = () => ({ width: this.#box.clientWidth, height: HEIGHT_PX });

  /** With no run, it is hidden. */
  async show(run, frame) {
    this.#box.hidden = !run;
    if (!run) return;
    this.#time_s = this.#box.dataset.time = frame.time_s;
    if (this.#of === JSON.stringify(run)) return this.#plot?.redraw();
    const { trace } = await get("trace", { input: run.input, place: run.place });
    this.#plot?.destroy();
    [this.#of, this.#plot] = [JSON.stringify(run), trace[0]?.length ? this.#drawn(trace, frame.duration_s) : null];
  }

  #drawn(trace, duration_s) {
    const ball = (_, at) => {
      const stroke = COLOURS[at % COLOURS.length];
      return { stroke, paths: () => null, points: { show: true, size: 3, width: 0, fill: stroke } };
    };
    const markField = (plot) => {
      plot.ctx.fillStyle = "#d55e00";
      plot.ctx.fillRect(plot.valToPos(this.#time_s, "x", true) - 1, plot.bbox.top, 2, plot.bbox.height);
    };
    const unit = (name) => (_, values) => values.map((value) => `${value}${name}`);
    const options = {
      ...this.#size(),
      padding: [8, 14, 0, 0], // the timeline below has the same margins
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false } },
      scales: { x: { time: false, range: [0, Math.max(duration_s, trace[0].at(-1))] }, y: { range: [0, 360] } },
      axes: [
        { values: unit(" s"), size: 28 },
        { values: unit("°"), splits: [0, 90, 180, 270, 360], size: 46 },
      ],
      series: [{}, ...trace.slice(1).map(ball)],
      hooks: { draw: [markField] },
    };
    const plot = new uPlot(options, trace, this.#box);
    plot.over.onclick = ({ offsetX }) => this.go(Math.max(plot.posToVal(offsetX, "x"), 0));
    return plot;
  }
}
