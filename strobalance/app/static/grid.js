// In place of the picture, for a test that has only angles: the rows of its table, or a grid to type them into.

import { byId, html, put, table, typedNumber } from "./dom.js";

const SPARE_ROWS = 2;
const LEAST_ROWS = 6;
const HINT = "Type each ball's angle in degrees, clockwise from the mark as the camera sees it. Enter goes on.";

export class Grid {
  #typing = false;

  /** `save(rows)` is called after each change that leaves every row full or empty. */
  constructor(save) {
    this.save = save;
  }

  /** Whether it is shown. `asked` opens it in a test that has no angles yet. */
  show(state, asked) {
    const shown = state.inputs?.some(({ kind }) => kind === "table") || Boolean(asked && state.grid);
    document.body.classList.toggle("with-grid", shown);
    const headings = (balls) => ["Run", ...Array.from({ length: balls }, (_, at) => `Ball ${at + 1}, °`)];
    if (!shown || (this.#typing && state.grid)) return shown;
    this.#typing = Boolean(state.grid);
    put("grid-hint", this.#typing ? HINT : "This table was made elsewhere. Change it there, and the page follows.");
    if (this.#typing) this.#build(headings(state.grid.balls), state.grid);
    else {
      const rows = state.runs.map((run) => [run.name, run.angles_deg?.join(", "), run.unbalance ?? run.reason]);
      put("grid-table", table([["Run", "Balls, °", "Unbalance"], ...rows]));
    }
    return true;
  }

  #build(headings, { balls, rows }) {
    put("grid-table", table([headings]));
    const body = byId("grid-table").querySelector("tbody");
    const addRow = (angles = []) => {
      const run = body.rows.length + 1;
      const cell = (_, at) =>
        html(
          "td",
          {},
          html("input", { value: angles[at], inputmode: "decimal", "aria-label": `Run ${run}, ball ${at + 1}` }),
        );
      body.append(html("tr", {}, html("td", {}, run), Array.from({ length: balls }, cell)));
    };
    const typed = () =>
      [...body.rows].map((row) => [...row.querySelectorAll("input")].map(({ value }) => typedNumber(value)));
    const isEmpty = (row) => row.every((angle) => angle === undefined);
    const filled = () => typed().findLastIndex((row) => !isEmpty(row)) + 1;
    const spare = () => {
      while (body.rows.length < Math.max(filled() + SPARE_ROWS, LEAST_ROWS)) addRow();
    };
    rows.forEach((row) => addRow(row));
    spare();
    body.oninput = spare;
    body.onchange = () => {
      const all = typed().slice(0, filled());
      const wrong = all.findIndex((row) => !isEmpty(row) && !row.every((angle) => angle >= -360 && angle <= 720));
      put("grid-fault", wrong >= 0 && `Not saved yet: run ${wrong + 1} needs an angle for each ball, in digits alone.`);
      if (wrong < 0) this.save(all.map((row) => (isEmpty(row) ? [] : row)));
    };
    body.onkeydown = ({ key, target }) => {
      const inputs = [...body.querySelectorAll("input")];
      const step = { Enter: 1, ArrowDown: balls, ArrowUp: -balls }[key];
      if (step) inputs[inputs.indexOf(target) + step]?.focus();
    };
    if (!rows.length) body.querySelector("input").focus();
  }
}
