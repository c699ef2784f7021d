// In place of the picture, for a test that has only angles: the rows of its table, or a grid to type them into.

import { byId, html, put, table, typedNumber } from "./dom.js";

const SPARE_ROWS = 2;
const LEAST_ROWS = 6;
const HINT =
  "Type or paste each ball's angle in degrees, clockwise from the mark as the camera sees it. Enter goes on. " +
  "An empty row between others counts as a run that failed.";
const FOREIGN = "This table was made elsewhere. Press “Open folder”, and change the file there: the page follows.";

export class Grid {
  #saved = null; // the rows in the file, as far as this tab knows
  #saving = 0;

  /** `save(change, sent)` sends a change, calls `sent` whatever became of it, and shows the test afresh. */
  constructor(save, toggleRun, repeatRun) {
    Object.assign(this, { save, toggleRun, repeatRun });
  }

  /** Whether it is shown. `asked` opens it in a test that has no angles yet. */
  show(state, asked) {
    const shown = state.inputs?.some(({ kind }) => kind === "table") || Boolean(asked && state.grid);
    document.body.classList.toggle("with-grid", shown);
    const headings = (balls) => ["Run", ...Array.from({ length: balls }, (_, at) => `Ball ${at + 1}, °`)];
    const unchanged =
      state.grid && (this.#saving > 0 || JSON.stringify(state.grid.rows) === JSON.stringify(this.#saved));
    if (shown && !unchanged) this.#fill(state, headings);
    if (shown) this.#offerActions(state.runs, Boolean(state.grid));
    return shown;
  }

  #fill(state, headings) {
    this.#saved = state.grid?.rows;
    put("grid-hint", state.grid ? HINT : FOREIGN);
    put("grid-fault");
    if (state.grid) this.#build(headings(state.grid.balls), state.grid);
    else {
      const rows = state.runs.map((run) => [run.name, run.angles_deg?.join(", "), run.unbalance ?? run.reason]);
      put("grid-table", table([["Run", "Balls, °", "Unbalance"], ...rows]));
    }
  }

  /** At the end of each saved row. Typing is never interrupted: the inputs stay, and Tab goes from one to the next. */
  #offerActions(runs, typed) {
    for (const [at, row] of [...byId("grid-table").querySelector("tbody").rows].entries()) {
      const run = runs[at];
      const action = (text, act) =>
        html("button", { tabindex: typed && -1, "aria-label": `${text} run ${at + 1}`, onclick: () => act(run) }, text);
      row.classList.toggle("excluded", Boolean(run?.excluded));
      row.querySelector(".actions")?.remove();
      if (!run?.angles_deg?.length) continue;
      const toggle = action(run.excluded ? "Put back" : "Remove", this.toggleRun);
      row.append(html("td", { class: "actions" }, toggle, !run.excluded && action("Repeat", this.repeatRun)));
    }
  }

  /** The server refuses it if another tab has changed the file, whose rows then take the place of these. */
  #store(typed) {
    const [before, rows] = [this.#saved, typed.map((row) => row.map((angle) => Number(angle.toFixed(3))))];
    if (JSON.stringify(rows) === JSON.stringify(before)) return;
    [this.#saved, this.#saving] = [rows, this.#saving + 1];
    this.save({ rows, before }, () => (this.#saving -= 1));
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
      const isWrong = (row) => !isEmpty(row) && !row.every((angle) => angle >= -360 && angle <= 720);
      const wrong = typed().flatMap((row, at) => (isWrong(row) ? [at + 1] : []));
      const wanted = "each ball needs an angle, as a number from −360 to 720.";
      put("grid-fault", wrong.length > 0 && `Run ${wrong.join(", ")} is not saved yet: ${wanted}`);
      const all = typed().map((row, at) => (isWrong(row) ? (this.#saved[at] ?? []) : isEmpty(row) ? [] : row));
      this.#store(all.slice(0, all.findLastIndex((row) => row.length) + 1));
    };
    body.onpaste = (event) => {
      const lines = event.clipboardData.getData("text").trimEnd().split(/\r?\n/);
      const cells = lines.map((line) => line.split(/[\t;]|,? +/).filter(Boolean));
      if (cells.flat().length < 2) return;
      event.preventDefault();
      const first = [...body.querySelectorAll("input")].indexOf(event.target);
      const [top, left] = [Math.floor(first / balls), first % balls];
      if (cells.some((row) => left + row.length > balls))
        return put(
          "grid-fault",
          `Nothing was pasted. Copy only the ${balls} columns of angles, and paste in the first.`,
        );
      while (body.rows.length < top + cells.length) addRow();
      for (const [at, row] of cells.entries())
        row.forEach((text, ball) => (body.rows[top + at].querySelectorAll("input")[left + ball].value = text));
      spare();
      body.onchange();
    };
    body.onkeydown = ({ key, target }) => {
      const inputs = [...body.querySelectorAll("input")];
      const step = { Enter: 1, ArrowDown: balls, ArrowUp: -balls }[key];
      if (step) inputs[inputs.indexOf(target) + step]?.focus();
    };
    if (!rows.length) body.querySelector("input").focus();
  }
}
