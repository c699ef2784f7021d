// What surrounds every screen: the header, a copy's progress, the fault banner and the dialogs.

import { ROOT, inTurn, post, showFault, status } from "./api.js";
import { Dialogs, postAgreed } from "./dialogs.js";
import { html, showScreen } from "./draw.js";
import { dueScreen, state } from "./state.js";

/** `tools` are the screen's own buttons in the header. */
export const Frame = ({ title, tools, home, children }) => html`
  <header>
    <img src="${ROOT}icon.svg" alt="" width="26" height="26" />
    <h1>Strobalance</h1>
    <span id="title">${title ?? (state.screens && dueScreen().title)}</span>
    <span id="activity" role="status">${status.activity ?? (status.pending > 0 && "Working…")}</span>
    ${tools}
    ${state.folder && html`<button onClick=${() => inTurn(() => post("show-folder"))}>Open folder</button>`}
    ${state.app && !home && html`<a class="button" href="${ROOT}?home">All tests</a>`}
    <a class="button" href="${ROOT}help/README.md#manual" target="_blank">Help</a>
    <button id="quit" onClick=${() => inTurn(quit)}>Quit</button>
  </header>
  <div id="fault" role="alert" hidden=${!status.fault}>
    <span id="fault-text">${status.fault}</span>
    <button onClick=${() => showFault(null)}>Close</button>
  </div>
  ${state.copy && html`<${Copy} ...${state.copy} />`}
  <main>${children}</main>
  <${Dialogs} />`;

/** A card's copy that is under way, or that is not whole. There is no result until it is settled. */
function Copy({ running, copied, total, words, faults }) {
  const settle = (way) => () => inTurn(() => post(`copy/${way}`).then(() => location.reload()));
  const choices = html`<button class="main" onClick=${settle("resume")}>Copy the rest</button>
    <button onClick=${settle("accept")}>Go on without them</button>`;
  return html`<div id="copying" class="line note ${running ? "plain" : "bad"}" role="status">
    <span class="gap">${[words, ...faults].join("\n")}</span>
    ${running ? html`<progress value=${copied} max=${total} />` : choices}
  </div>`;
}

async function quit() {
  await status.beforeEnd?.();
  const ended = await postAgreed("/quit", {});
  if (!ended) return;
  status.stopped = true;
  const End = () => html`<section class="screen">
    <h2>Strobalance has stopped</h2>
    <p>${ended.all_saved && html`<span id="all-saved">All is saved. </span>`}You can close this tab.</p>
  </section>`;
  showScreen("end", End);
}
