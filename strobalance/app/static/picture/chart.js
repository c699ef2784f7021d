// The balls' angles against time, above the timeline. A line marks the field in view, and a click goes to another.

import { get, showFault, working } from "../page/api.js";
import { html, useLayoutEffect, useRef } from "../page/draw.js";

const HEIGHT_PX = 140;
const COLOURS = ["#0072b2", "#d55e00", "#000000", "#e69f00", "#cc79a7", "#009e73"];

/** `go(time_s)` shows the field at that time. */
export function Chart({ run, frame, go }) {
  const box = useRef();
  const own = useRef({}).current;
  Object.assign(own, { time_s: frame.time_s, go });
  useLayoutEffect(() => void own.plot?.redraw(), [frame.time_s]);
  useLayoutEffect(() => {
    const [element, size] = [box.current, () => ({ width: element.clientWidth, height: HEIGHT_PX })];
    const resizing = new ResizeObserver(() => element.clientWidth && own.plot?.setSize(size()));
    let wanted = true;
    const draw = ({ trace }) => {
      if (!wanted || !trace[0]?.length) return;
      own.plot = new uPlot({ ...size(), ...optionsFor(trace, frame.duration_s, own) }, trace, element);
      own.plot.over.onclick = ({ offsetX }) => own.go(Math.max(own.plot.posToVal(offsetX, "x"), 0));
      resizing.observe(element);
    };
    working(get("trace", { input: run.input, place: run.place }).then(draw, showFault));
    return () => {
      resizing.disconnect();
      own.plot?.destroy();
      [wanted, own.plot] = [false, null];
    };
  }, [JSON.stringify(run)]);
  return html`<div id="chart" ref=${box} role="img" aria-label="The balls' angles against time" data-time=${frame.time_s} />`;
}

/** The line is drawn at `field.time_s`, as that is at each redraw. */
function optionsFor(trace, duration_s, field) {
  const ball = (_, at) => {
    const stroke = COLOURS[at % COLOURS.length];
    return { stroke, paths: () => null, points: { show: true, size: 3, width: 0, fill: stroke } };
  };
  const markField = (plot) => {
    plot.ctx.fillStyle = "#d55e00";
    plot.ctx.fillRect(plot.valToPos(field.time_s, "x", true) - 1, plot.bbox.top, 2, plot.bbox.height);
  };
  const unit = (name) => (_, values) => values.map((value) => `${value}${name}`);
  return {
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
}
