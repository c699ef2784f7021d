// Draws a scene from the server, and the points that can be dragged, at screen size whatever the zoom.

import { svg } from "./dom.js";

const UNKNOWN_BALL_PX = 11;
const RING_CLEARANCE_PX = 3; // so that the ball's own edge can be checked
const MARK_HALF_PX = 12;
const RIM_POINT_PX = 7;
const LETTER_PX = 8;

/** A point is { kind: "ball" | "mark" | "rim", x_px, y_px, row, label, doubt }. */
export function drawOverlay({ scene, points, chosen, movable, cursor, toScreen, zoom }) {
  const axis = scene.axis && toScreen(scene.axis);
  const line = (kind, places, ...more) =>
    svg("g", { class: kind }, outlined("polyline", { points: places.map(toScreen).join(" ") }), more);

  const drawn = (scene.circles ?? []).map((circle) => line(circle.kind, circle.line));
  if (scene.zero) drawn.push(line("zero", scene.zero));
  if (scene.heavy) {
    drawn.push(line("heavy", scene.heavy.line, label(scene.heavy.label, toScreen(scene.heavy.line[1]), axis, 2)));
  }
  for (const cut of scene.cuts ?? []) {
    drawn.push(line("cut", cut.line, cut.label && label(cut.label, toScreen(cut.at), axis, 2)));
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
    drawn.push(svg("g", { class: "rival doubt" }, square, label("mark?", [x, y], axis, size)));
  }
  points.forEach((point, index) => {
    const [x, y] = toScreen([point.x_px, point.y_px]);
    const ballPx = scene.ball_radii_px?.[point.row ?? 0] * zoom + RING_CLEARANCE_PX || UNKNOWN_BALL_PX;
    const size = { ball: ballPx, mark: MARK_HALF_PX, rim: RIM_POINT_PX }[point.kind];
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
        point.label && label(point.label, [x, y], axis, size, point.row > 0),
      ),
    );
  });
  return drawn;
}

const outlined = (tag, attributes) => [svg(tag, { ...attributes, class: "halo" }), svg(tag, attributes)];

function label(text, [x, y], axis, clearPx, inwards = false) {
  const angle = (axis ? Math.atan2(y - axis[1], x - axis[0]) : -Math.PI / 2) + (inwards ? Math.PI : 0);
  const [across, down] = [Math.cos(angle), Math.sin(angle)];
  const reach = clearPx + 5 + (Math.abs(across) * text.length * LETTER_PX) / 2 + Math.abs(down) * LETTER_PX;
  return svg("text", { x: x + across * reach, y: y + down * reach }, text);
}
