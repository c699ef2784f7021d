// Tests side by side. All is worded and drawn by the server, as the command gives it.

import { ROOT, address, inTurn, post, status, testAddress } from "../page/api.js";
import { html, showScreen } from "../page/draw.js";
import { Frame } from "../page/frame.js";
import { PLOT_FILES, Result } from "../page/result.js";

const WAITING_POLL_MS = 700;

function SavedFiles({ name, path }) {
  const file = (own) => `${ROOT}comparisons/${encodeURIComponent(name)}/${own}`;
  const plotLink = ([kind, text]) => html`<a class="button" href=${file(`comparison.${kind}`)} download="${name}.${kind}">${text}</a>`;
  return html`<span id="compare-saved" class="line">
    <span title=${path}>Saved as “${name}”:</span>
    ${PLOT_FILES.map(plotLink)}
    <a class="button" href=${file("report.html")} target="_blank">Report</a>
    <a class="button" href=${file("result.xlsx")} download="${name}.xlsx">Workbook</a>
  </span>`;
}

/** With `saved`, the name of a comparison, it shows that one as it was. */
export async function startCompare(keys, saved) {
  let view = null;
  let files = saved && { name: saved };
  let study = true;
  const ask = async () => {
    const answer = await post("compare", { keys, saved, study });
    [view, status.activity] = answer.waiting ? [null, answer.waiting] : [answer, null];
    if (answer.waiting) setTimeout(() => inTurn(ask, { quietly: true }), WAITING_POLL_MS);
  };
  const showStudy = ({ target }) => {
    [study, files] = [target.checked, null];
    inTurn(ask);
  };
  const toOpen = ([key, name]) => html`<a class="button" href=${testAddress(key)}>Open ${name}</a>`;
  const save = async () => {
    files ||= await post("compare/save", { token: view.token });
    history.replaceState(null, "", `?${new URLSearchParams({ compare: keys, saved: files.name })}`);
  };
  const again = html`<a href="?${new URLSearchParams({ compare: keys })}">Compare them as they are now</a>`;
  const plot = () =>
    html`<img id="compare-figure" src=${address("compare/figure", { token: view.token })} alt="The figures of the table, with their intervals" />`;
  const place = () => (saved ? ["This shows the tests as they were when it was saved. ", again] : files && `The files are in ${files.path}`);
  const Compare = () => html`<${Frame} title="Tests compared">
    <section class="compare screen">
      ${status.activity && html`<p class="lead">${status.activity} The comparison follows.</p>`}
      <${Result} result=${view} plot=${view && plot()}>
        <div class="line">
          ${view && !saved && html`<button id="compare-save" class="main" onClick=${() => inTurn(save)}>Save the figure</button>`}
          ${view && !saved && html`<label><input type="checkbox" checked=${study} onClick=${showStudy} /> Show the study's figures</label>`}
          ${view?.to_open.map(toOpen)}
          ${files && html`<${SavedFiles} ...${files} />`}
        </div>
        <small role="status">${place()}</small>
      <//>
    </section>
  <//>`;
  showScreen("compare", Compare);
  await ask();
}
