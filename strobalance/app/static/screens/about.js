// The question which test this is, with its name and notes.

import { inTurn, post } from "../page/api.js";
import { html, showScreen } from "../page/draw.js";
import { Parts, Typed } from "../page/fields.js";
import { Frame } from "../page/frame.js";
import { dueScreen, refresh, savingTo, watch } from "../page/state.js";

export function startAbout({ tests }) {
  const typed = new Typed();
  const choose = (test) => inTurn(() => post("typed", { typed: { test } }).then(() => location.replace(".")));
  const button = ({ name, title, purpose }) =>
    html`<button value=${name} onClick=${() => choose(name)}><b>${title}</b>${purpose}</button>`;
  const About = () => html`<${Frame}>
    <section class="tests screen">
      <h2>Which test is this?</h2>
      <div id="about">
        <${Parts} parts=${dueScreen().fields} typed=${typed} onDone=${savingTo(typed, refresh)} />
      </div>
      <div id="tests">${tests.map(button)}</div>
      <p>The folder remembers your answer. You can change it later.</p>
    </section>
  <//>`;
  showScreen("about", About);
  // Another tab may give the answer.
  watch(() => refresh().then(() => dueScreen().name === "about" || location.reload()));
}
