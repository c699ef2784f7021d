// Lays out the view of any result (screens/result.py), so that a new kind of test needs no script.

import { classes, count, html, note, paragraphs } from "./draw.js";

export const Table = ({ title, headers, rows, note }) => html`
  ${title && html`<h3>${title}</h3>`}
  <table>
    <thead><tr>${headers.map((header) => html`<th>${header}</th>`)}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody>
  </table>
  ${note && html`<small>${note}</small>`}`;

export const PLOT_FILES = Object.entries({ svg: "SVG", png: "PNG", csv: "Data" });

const tile = ({ label, number, unit, note }) =>
  html`<div>${label}<b>${number}${unit === "°" ? unit : html`<span> ${unit}</span>`}</b><small>${note}</small></div>`;

/**
 * `above` and the children stand before and after the answer, which is greyed while it is `held` back by a check.
 * With a `plot` beside them, the details are in sight. Without, they are folded away, as suits a side panel.
 */
export function Result({ result, held, above, plot, children }) {
  const { headline, answered, doubts, figures = [], details = [], tables = [] } = result ?? {};
  const { remarks = [], notes = [], hazards = [], warnings = [] } = result ?? {};
  const sentence = answered ? headline && html`<p id="headline">${headline}</p>` : note("bad", headline);
  const tiled = answered && figures.length > 0;
  const listed = html`<dl>${details.map(({ label, text }) => html`<dt>${label}</dt><dd>${text}</dd>`)}</dl>`;
  const tabled = html`<div id="tables">${tables.map((table) => html`<${Table} ...${table} />`)}</div>`;
  const words = [listed, paragraphs(remarks), notes.map((text) => html`<small>${text}</small>`)];
  const warned = warnings.map((warning) => note("", warning));
  const folded = html`
    <details id="warnings" hidden=${!warnings.length}>
      <summary>${count(warnings.length, "warning")}<span>${warnings.at(-1)}</span></summary>
      ${warned}
    </details>
    <details id="details" hidden=${!(tiled || details.length || remarks.length || tables.length)}>
      <summary>Details</summary>
      ${tiled && sentence}${words}${tabled}
    </details>`;
  return html`
    <div id="doubts" role="alert">
      ${doubts && html`<h3>${doubts.title}</h3><h2>${doubts.heading}</h2>${paragraphs(doubts.checks)}`}
    </div>
    ${above}
    <div id="answer" class=${classes(held && "waiting-for-check")} aria-live="polite">
      ${tiled ? html`<div id="figures">${figures.map(tile)}</div>` : sentence}
      ${details.map(({ label, text, prominent }) => prominent && note("plain", html`<b>${label}: </b>${text}`))}
      ${hazards.map((hazard) => note("bad", hazard))}
    </div>
    ${children}
    <div id="result">${plot ? html`${tabled}<div id="beside">${plot}<div>${words}${warned}</div></div>` : folded}</div>`;
}
