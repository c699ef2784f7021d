// The runs' heavy spots seen along the axis, with the mark at the top.

import { svg } from "./dom.js";

const RADIUS = 80;

/** The least of 1, 2, 2.5 or 5 times a power of ten that holds the value. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 2.5, 5, 10].find((step) => step * power >= value) * power;
}

export function polarPlot({ points, joined, tolerance_gmm }) {
  const most = roundUp(Math.max(2 * tolerance_gmm, 0.1, ...points.map(({ gmm }) => gmm)));
  const at = ({ gmm, angle_deg }) => {
    const [reach, turn] = [(RADIUS * gmm) / most, (angle_deg * Math.PI) / 180];
    return [reach * Math.sin(turn), -reach * Math.cos(turn)];
  };
  const text = (x, y, words, kind = "scale") => svg("text", { x, y, class: kind }, words);
  const last = points.at(-1);
  const said = points.map(
    ({ number, gmm, angle_deg }) => `run ${number}: ${gmm.toFixed(1)} g·mm at ${angle_deg.toFixed(0)}°`,
  );
  return svg(
    "svg",
    { viewBox: "-150 -100 300 198", role: "img", "aria-label": `Heavy spots. ${said.join("; ")}` },
    [RADIUS, RADIUS / 2].map((r) => svg("circle", { r, class: "grid" })),
    svg("path", { d: `M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}`, class: "grid" }),
    tolerance_gmm > 0 && svg("circle", { r: (RADIUS * tolerance_gmm) / most, class: "tolerance" }),
    [text(0, -90, "mark"), text(94, 0, "90°"), text(0, 90, "180°"), text(-97, 0, "270°")],
    text(95, 88, `edge: ${most} g·mm`),
    tolerance_gmm > 0 && text(-92, 88, "green: tolerance"),
    joined && svg("polyline", { points: points.map(at).join(" ") }),
    points.map((point) => {
      const [cx, cy] = at(point);
      const dot = svg("circle", { cx, cy, r: 3.5, class: joined && point === last ? "spot last" : "spot" });
      return [dot, joined && text(cx + 8, cy - 7, point.number, "number")];
    }),
  );
}
