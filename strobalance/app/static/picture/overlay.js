// Draws a scene from the server, and the points that can be dragged, at screen size whatever the zoom.

import { classes, html } from "../page/draw.js";

const UNKNOWN_BALL_PX = 11;
const RING_CLEARANCE_PX = 3; // so that the ball's own edge can be checked
const MARK_HALF_PX = 12;
const RIM_POINT_PX = 7;
const LETTER_PX = 9;
// The places that are tried for a label: further from its point, and turned from the line through the axis.
const FURTHER_PX = [0, 20, 40, 60, 90];
const ASIDE = [0, 0.5, -0.5, 1.1, -1.1, Math.PI];

/** A point is { kind: "ball" | "mark" | "rim", x_px, y_px, row, label, unsure }. */
export function Overlay({ scene, points, chosen, movable, cursor, toScreen, zoom, size }) {
  const placeOf = ({ x_px, y_px }) => toScreen([x_px, y_px]);
  const label = labeller(scene.axis && toScreen(scene.axis), points.map(placeOf), size, ballPx(scene, 0, zoom));
  const line = (kind, places, words) =>
    html`<g class=${kind}>${outlined("polyline", { points: places.map(toScreen).join(" ") })}${words}</g>`;
  const crosshair = ([x, y]) => outlined("path", { d: `M${x - 14} ${y}h10m8 0h10M${x} ${y - 14}v10m0 8v10` });
  const rival = (at) => html`<g class="rival unsure">${square(at)}${label("mark?", at, MARK_HALF_PX)}</g>`;
  const draggable = (point, index) => {
    const [x, y] = placeOf(point);
    const r = { ball: ballPx(scene, point.row ?? 0, zoom), mark: MARK_HALF_PX, rim: RIM_POINT_PX }[point.kind];
    const looks = classes(point.kind, point.unsure && "unsure", movable && "movable", point === chosen && "chosen");
    const inwards = point.row > 0; // clear of the outer row
    return html`<g class=${looks} data-point=${index}>
      ${point.kind === "mark" ? square([x, y]) : outlined("circle", { cx: x, cy: y, r })}
      <path class="cross" d="M${x - 4} ${y}h8M${x} ${y - 4}v8" />
      <circle class="grip" cx=${x} cy=${y} r=${r + 3} />
      ${point.label && label(point.label, [x, y], r, inwards)}
    </g>`;
  };
  const { circles, zero, heavy, cuts, rivals } = scene;
  return [
    circles?.map((circle) => line(circle.kind, circle.line)),
    zero && line("zero", zero),
    heavy && line("heavy", heavy.line, label(heavy.label, toScreen(heavy.line[1]), 2)),
    cuts?.map((cut) => line("cut", cut.line, cut.label && label(cut.label, toScreen(cut.at), 2))),
    cursor && html`<g class="cursor">${crosshair(toScreen(cursor))}</g>`,
    rivals?.map(placeOf).map(rival),
    points.map(draggable),
  ];
}

const outlined = (tag, attributes) => html`<${tag} class="halo" ...${attributes} /><${tag} ...${attributes} />`;

const square = ([x, y], half = MARK_HALF_PX) =>
  outlined("rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half });

const ballPx = (scene, row, zoom) => scene.ball_radii_px?.[row] * zoom + RING_CLEARANCE_PX || UNKNOWN_BALL_PX;

/** Gives a function that sets a label beside a place: away from the axis, or else at the nearest spot that is free. */
function labeller(axis, points, [width, height], pointPx) {
  const taken = points.map(([x, y]) => ({ x, y, halfWidth: 0.7 * pointPx, halfHeight: 0.7 * pointPx }));
  const collides = (box) => (other) =>
    Math.abs(box.x - other.x) < box.halfWidth + other.halfWidth &&
    Math.abs(box.y - other.y) < box.halfHeight + other.halfHeight;
  const inSight = ({ x, y, halfWidth, halfHeight }) =>
    halfWidth <= x && x <= width - halfWidth && halfHeight <= y && y <= height - halfHeight;

  return (text, [x, y], clearPx, inwards = false) => {
    const outwards = (axis ? Math.atan2(y - axis[1], x - axis[0]) : -Math.PI / 2) + (inwards ? Math.PI : 0);
    const [halfWidth, halfHeight] = [(text.length * LETTER_PX) / 2 + 2, LETTER_PX + 1];
    const boxes = FURTHER_PX.flatMap((further) =>
      ASIDE.map((aside) => {
        const [across, down] = [Math.cos(outwards + aside), Math.sin(outwards + aside)];
        const reach = clearPx + 3 + further + Math.abs(across) * halfWidth + Math.abs(down) * halfHeight;
        return { x: x + across * reach, y: y + down * reach, halfWidth, halfHeight, further };
      }),
    );
    const free = boxes.filter((box) => !taken.some(collides(box)));
    const box = free.find(inSight) ?? free[0] ?? boxes[0];
    taken.push(box);
    const share = (px) => px / Math.hypot(box.x - x, box.y - y);
    const along = (part) => `${x + (box.x - x) * part} ${y + (box.y - y) * part}`;
    const leader = box.further > 0 && `M${along(share(clearPx))}L${along(share(clearPx + box.further))}`;
    return html`${leader && html`<path class="cross" d=${leader} />`}<text x=${box.x} y=${box.y}>${text}</text>`;
  };
}
