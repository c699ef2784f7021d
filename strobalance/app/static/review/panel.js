// The side panel: the result, what to do next, and the test's own fields and buttons (screens/review/panel.py).

import { inTurn, post, showFault, status } from "../page/api.js";
import { classes, html, paragraphs } from "../page/draw.js";
import { Input, Parts, Typed } from "../page/fields.js";
import { PLOT_FILES, Result } from "../page/result.js";
import { savingTo, state } from "../page/state.js";

const PRINT_POLL_MS = 100;

const typed = new Typed();
let fields = [];

/** The file is made when it is asked for, after any change that is still being saved, so it is never outdated. */
export function openFile({ file, prints }, run) {
  const href = `results/${file}`;
  const tab = file.endsWith(".html") ? window.open() : null;
  tab?.document.body.append("Making it…");
  inTurn(async () => {
    if (!status.fault) await post("results", { name: file, input: run?.input }).catch(showFault);
    if (status.fault) return tab?.close();
    if (!tab) return Object.assign(document.createElement("a"), { href, download: `${state.name}, ${file}` }).click();
    tab.location = href;
    if (!prints) return;
    const loaded = setInterval(() => {
      if (!tab.closed && !(tab.document.title && tab.document.readyState === "complete")) return;
      clearInterval(loaded);
      if (!tab.closed) tab.print();
    }, PRINT_POLL_MS);
  });
}

/** `act(action)` carries out a button, and `look()` fetches what the server holds. */
export function Panel({ run, act, look }) {
  const { result, guide, unsaved, waiting } = state;
  const panel = state.panel ?? {};
  const onDone = savingTo(typed, look);
  // Nobody can vouch for a picture that is not in view.
  const inView = (part) =>
    !part.only_in_view || part.only_in_view === run?.name ? part : { kind: "action", label: `Show ${part.only_in_view}`, run: part.only_in_view };
  const parts = (list) => html`<${Parts} parts=${list?.map(inView)} typed=${typed} act=${act} onDone=${onDone} />`;
  // While a new file is measured there is no result, nor the fields that go with it. One that is in use must stay.
  if (!(waiting && document.activeElement.closest("#own-settings"))) fields = panel.fields;
  const download = ([kind, text]) => html`<button onClick=${() => act({ file: `${result.plot_name}.${kind}` })}>${text}</button>`;
  const above = html`
    <div id="question" role="group" aria-label="A question">${parts(panel.question)}</div>
    <div id="unsaved" class="note bad" role="alert" hidden=${!unsaved.length}>
      ${unsaved.join("\n")}
      <div class="line"><button onClick=${() => act({ route: "save-again" })}>Try saving again</button></div>
    </div>
    ${waiting > 0 && html`<p>The result follows when every file is measured.</p>`}`;
  const terminal = html`<details>
    <summary>The same result in a terminal</summary><code id="command-line">${state.command_line}</code>
  </details>`;
  return html`<aside class="review" aria-label="Result">
    <${Input} id="command" field=${state.test_choice} aria-label=${state.test_choice.label} typed=${typed} onDone=${onDone} />
    <${Result} result=${result} held=${panel.held} above=${above}>
      <div id="guide" class=${classes(guide?.done && "done", guide?.second_start && "asking")} tabindex="-1" aria-live="polite">
        ${guide && html`<b>${guide.count}</b><p>${guide.now}</p>`}
      </div>
      <div id="next" class="line">${parts(panel.next)}</div>
      <div id="unused">${parts(panel.unused)}</div>
      <details id="rules" open hidden=${!guide?.rules.length}>
        <summary>Before you run it</summary>
        <ul>${guide?.rules.map((rule) => html`<li>${rule}</li>`)}</ul>
      </details>
      <div id="own-settings">${parts(fields)}</div>
      <div id="actions" class="line">${parts(panel.actions)}</div>
    <//>
    <div id="history">${parts(panel.history)}</div>
    ${result?.plot_name && html`<div id="figure-files" class="line"><span class="gap">Save the plot</span>${PLOT_FILES.map(download)}</div>`}
    <div id="small-print">
      ${paragraphs([state.convention, state.order].filter(Boolean))}
      ${(run?.points || run?.excluded) && html`<p>Corrections are saved in:</p><code>${run.saved_in}</code>`}
      ${!state.app && state.command_line && terminal}
    </div>
  </aside>`;
}
