// Draws a scene from the server, and the points that can be dragged, at screen size whatever the zoom.

import { svg } from "./dom.js";

const UNKNOWN_BALL_PX = 11;
const RING_CLEARANCE_PX = 3; // so that the ball's own edge can be checked
const MARK_HALF_PX = 12;
const RIM_POINT_PX = 7;
const LETTER_PX = 9;
// The places that are tried for a label: further from its point, and turned from the line through the axis.
const FURTHER_PX = [0, 20, 40, 60, 90];
const ASIDE = [0, 0.5, -0.5, 1.1, -1.1, Math.PI];

/** A point is { kind: "ball" | "mark" | "rim", x_px, y_px, row, label, doubt }. */
export function drawOverlay({ scene, points, chosen, movable, cursor, toScreen, zoom, size }) {
  const axis = scene.axis && toScreen(scene.axis);
  const label = labeller(
    axis,
    points.map(({ x_px, y_px }) => toScreen([x_px, y_px])),
    size,
    ballPx(scene, 0, zoom),
  );
  const line = (kind, places, ...more) =>
    svg("g", { class: kind }, outlined("polyline", { points: places.map(toScreen).join(" ") }), more);

  const drawn = (scene.circles ?? []).map((circle) => line(circle.kind, circle.line));
  if (scene.zero) drawn.push(line("zero", scene.zero));
  if (scene.heavy) {
    drawn.push(line("heavy", scene.heavy.line, label(scene.heavy.label, toScreen(scene.heavy.line[1]), 2)));
  }
  for (const cut of scene.cuts ?? []) {
    drawn.push(line("cut", cut.line, cut.label && label(cut.label, toScreen(cut.at), 2)));
  }
  if (cursor) {
    const [x, y] = toScreen(cursor);
    drawn.push(
      svg("g", { class: "cursor" }, outlined("path", { d: `M${x - 14} ${y}h10m8 0h10M${x} ${y - 14}v10m0 8v10` })),
    );
  }
  for (const rival of scene.rivals ?? []) {
    const [x, y] = toScreen([rival.x_px, rival.y_px]);
    const size = MARK_HALF_PX;
    const square = outlined("rect", { x: x - size, y: y - size, width: 2 * size, height: 2 * size });
    drawn.push(svg("g", { class: "rival doubt" }, square, label("mark?", [x, y], size)));
  }
  points.forEach((point, index) => {
    const [x, y] = toScreen([point.x_px, point.y_px]);
    const size = { ball: ballPx(scene, point.row ?? 0, zoom), mark: MARK_HALF_PX, rim: RIM_POINT_PX }[point.kind];
    const shape =
      point.kind === "mark"
        ? outlined("rect", { x: x - size, y: y - size, width: 2 * size, height: 2 * size })
        : outlined("circle", { cx: x, cy: y, r: size });
    const classes = [point.kind, point.doubt && "doubt", movable && "movable", point === chosen && "chosen"];
    drawn.push(
      svg(
        "g",
        { class: classes.filter(Boolean).join(" "), "data-point": index },
        shape,
        svg("path", { class: "cross", d: `M${x - 4} ${y}h8M${x} ${y - 4}v8` }),
        svg("circle", { class: "grip", cx: x, cy: y, r: size + 3 }),
        // An inner row's labels go inwards, clear of the outer row.
        point.label && label(point.label, [x, y], size, point.row > 0),
      ),
    );
  });
  return drawn;
}

const outlined = (tag, attributes) => [svg(tag, { ...attributes, class: "halo" }), svg(tag, attributes)];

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
    return [leader && svg("path", { class: "cross", d: leader }), svg("text", { x: box.x, y: box.y }, text)];
  };
}
