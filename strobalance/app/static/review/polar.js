// The runs' heavy spots seen along the axis, with the mark at the top.

import { classes, html } from "../page/draw.js";

const RADIUS = 80;

export function PolarPlot({ points, joined, tolerance_gmm, edge_gmm, spoken }) {
  const at = ({ gmm, angle_deg }) => {
    const [reach, turn] = [(RADIUS * gmm) / edge_gmm, (angle_deg * Math.PI) / 180];
    return [reach * Math.sin(turn), -reach * Math.cos(turn)];
  };
  const text = (x, y, words, kind = "scale") => html`<text x=${x} y=${y} class=${kind}>${words}</text>`;
  const spot = (point) => {
    const [cx, cy] = at(point);
    const looks = classes("spot", joined && point === points.at(-1) && "last");
    return html`<circle cx=${cx} cy=${cy} r="3.5" class=${looks} />${joined && text(cx + 8, cy - 7, point.number, "number")}`;
  };
  return html`<h2>Heavy spots</h2>
    <svg viewBox="-150 -100 300 198" role="img" aria-label=${spoken}>
      ${[RADIUS, RADIUS / 2].map((r) => html`<circle r=${r} class="grid" />`)}
      <path d="M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}" class="grid" />
      ${tolerance_gmm > 0 && html`<circle r=${(RADIUS * tolerance_gmm) / edge_gmm} class="tolerance" />`}
      ${[text(0, -90, "mark"), text(94, 0, "90°"), text(0, 90, "180°"), text(-97, 0, "270°")]}
      ${text(95, 88, `edge: ${edge_gmm} g·mm`)}
      ${tolerance_gmm > 0 && text(-92, 88, "green: tolerance")}
      ${joined && html`<polyline points=${points.map(at).join(" ")} />`}
      ${points.map(spot)}
    </svg>`;
}
