// In place of the picture, for a test that has only angles: the rows of its table, or a grid to type them into.

import { inTurn, post, showFault } from "../page/api.js";
import { classes, html, useLayoutEffect } from "../page/draw.js";
import { Button, Input, Typed } from "../page/fields.js";
import { state } from "../page/state.js";

const SPARE_ROWS = 2;
const LEAST_ROWS = 6;

const typed = new Typed(); // by "row,ball", each from 0
let fault = null;

/** `act(action)` carries out a row's button, and `look()` fetches what the server holds. */
export function Grid({ act, look }) {
  const { hint, headers, rows, balls } = state.table;
  // The server refuses a change if another tab has changed the file, whose rows then take the place of these.
  const send = (more) => async (texts) => {
    const answer = await post("angles", { typed: texts, ...more, before: state.grid.rows }).finally(look);
    fault = answer.fault;
    return answer;
  };
  const save = (texts, more) => {
    showFault(null);
    inTurn(() => typed.save(texts, send(more)));
  };
  const onPaste = (event) => {
    const text = event.clipboardData.getData("text");
    if (!/[\t\n;]|\S +\S/.test(text)) return;
    event.preventDefault();
    save({ [event.target.name]: event.target.value }, { paste: { cell: event.target.name, text } });
  };
  const onKeyDown = ({ key, target }) => {
    const inputs = [...target.closest("tbody").querySelectorAll("input")];
    const step = { Enter: 1, ArrowDown: balls, ArrowUp: -balls }[key];
    if (step) inputs[inputs.indexOf(target) + step]?.focus();
  };
  const cell = (at, ball) => {
    const field = { kind: "number", name: `${at},${ball}`, value: rows[at]?.cells[ball] ?? "" };
    return html`<${Input} field=${field} typed=${typed} onDone=${(texts) => save(texts)} onPaste=${onPaste}
      onKeyDown=${onKeyDown} aria-label="Run ${at + 1}, ball ${ball + 1}" />`;
  };
  const row = (_, at) => {
    const { cells, excluded, actions = [] } = rows[at] ?? {};
    const shown = balls ? [at + 1, ...Array.from({ length: balls }, (_, ball) => cell(at, ball))] : cells;
    // Tab goes from one angle to the next, and not to these.
    const buttons = actions.map((action) => html`<${Button} action=${action} act=${action.route ? act : () => save({}, action.values)} tabindex=${balls ? -1 : 0} />`);
    return html`<tr class=${classes(excluded && "excluded")}>
      ${shown.map((content) => html`<td>${content}</td>`)}<td class="actions">${buttons}</td>
    </tr>`;
  };
  const filled = Math.max(rows.length, ...Object.keys(typed.texts).map((name) => parseInt(name) + 1));
  const length = balls ? Math.max(filled + SPARE_ROWS, LEAST_ROWS) : rows.length;
  useLayoutEffect(() => void (rows.length || document.querySelector("#grid input")?.focus()), []);
  return html`<section id="grid">
    <h2>Angles</h2>
    <p>${hint}</p>
    <p id="grid-fault" class="note" role="status">${fault}</p>
    <table>
      <thead><tr>${headers.map((header) => html`<th>${header}</th>`)}</tr></thead>
      <tbody>${Array.from({ length }, row)}</tbody>
    </table>
  </section>`;
}
