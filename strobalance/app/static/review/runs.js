// The list of runs, and the heading of the one in view.

import { classes, html } from "../page/draw.js";
import { pickFiles } from "../page/drops.js";
import { Parts } from "../page/fields.js";
import { dueScreen, state } from "../page/state.js";
import { PolarPlot } from "./polar.js";

const badges = (run) => run.badges.map(([kind, why]) => html`<span class="badge ${kind.replace(" ", "-")}" title=${why}>${kind}</span>`);

export function RunList({ current, choose, act }) {
  const { list_title, files, links = [], resets } = dueScreen();
  const deviations = new Map(state.result?.deviations);
  const item = (run) => html`<li>
    <button class=${classes(run.excluded && "excluded")} aria-current=${run === current} onClick=${() => choose(run)}>
      <span class="line"><b>${run.name}</b><span>${badges(run)}</span></span>
      <small class="line">
        <span>${run.amount}</span><span title="Its deviation from the mean">${deviations.get(run.name)}</span>
      </small>
    </button>
  </li>`;
  return html`<nav aria-label="Runs">
    <h2>${list_title}</h2>
    ${state.loading && html`<div id="loading">${state.loading}<progress value=${state.progress ?? 0} /></div>`}
    <ol id="runs">${state.runs.map(item)}</ol>
    <div id="files"><${Parts} parts=${files} act=${act} /></div>
    ${state.app && html`<button onClick=${pickFiles}>Add files</button>`}
    ${links.map(([address, text]) => html`<a class="button" href=${address}>${text}</a>`)}
    <${Parts} parts=${resets} act=${act} />
    <div id="plot">${state.plot && html`<${PolarPlot} ...${state.plot} />`}</div>
  </nav>`;
}

/** `edit(change)` corrects the run, and `onRun(route)` posts it. The children are the tools for its picture. */
export function RunHeading({ run, edit, onRun, children }) {
  const once = (act) => ({ detail }) => detail < 2 && act();
  const read = run?.unbalance && html`Unbalance <b>${run.unbalance}</b><br />${run.balls}`;
  return html`<div id="run">
    <div class="line">
      <h2 id="run-name">${run?.name}</h2>
      <span id="run-badges">${run && badges(run)}</span>
      <span class="gap" />
      <button disabled=${!run?.corrected} onClick=${once(() => onRun("run/clear"))}>
        Remove corrections
      </button>
      <button title="Leave it out, and take the next run in its place" disabled=${!run?.sha256} onClick=${once(() => onRun("run/repeat"))}>
        Repeat this run
      </button>
      <button disabled=${!run?.sha256} onClick=${once(() => edit({ excluded: !run.excluded }))}>
        ${run?.excluded ? "Include this run" : "Exclude this run"}
      </button>
    </div>
    <p id="run-figures" class=${classes(run?.reason && !run.excluded && "bad")}>${run?.reason || read}</p>
    <div id="tools" class="line">${children}</div>
  </div>`;
}
