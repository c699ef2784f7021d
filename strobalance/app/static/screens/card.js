// A card's pictures in groups by time. The server copies the ticked ones into a new test, whatever the page does then.

import { address, get, inTurn, post, testAddress } from "../page/api.js";
import { count, drawing, html, showScreen } from "../page/draw.js";
import { Frame } from "../page/frame.js";

let listed = null; // { token, groups }
let lastClicked = null; // Shift and a click tick all from this picture on
const ticked = new Set();

// As a part of the form, so that Enter copies from anywhere among hundreds of pictures.
function tickBox(numbers, onClick) {
  const some = numbers.filter((number) => ticked.has(number)).length;
  return html`<input type="checkbox" form="card-form" checked=${some === numbers.length}
    indeterminate=${some > 0 && some < numbers.length} onClick=${drawing(onClick)} />`;
}

const tick = (numbers, { checked }) => numbers.forEach((number) => ticked[checked ? "add" : "delete"](number));

function group({ when, files }) {
  const numbers = files.map(({ number }) => number);
  const tile = ({ number, name }) => {
    const onClick = ({ target, shiftKey }) => {
      const from = shiftKey && numbers.includes(lastClicked) ? lastClicked : number;
      const between = numbers.filter((one) => Math.min(from, number) <= one && one <= Math.max(from, number));
      tick(between, target);
      lastClicked = number;
    };
    return html`<label class="tile">
      <img loading="lazy" src=${address("card/thumbnail", { token: listed.token, number })} alt="" />
      <span>${tickBox([number], onClick)}${name}</span>
    </label>`;
  };
  const all = tickBox(numbers, ({ target }) => tick(numbers, target));
  return html`<h3><label>${all} ${when}: ${count(files.length, "picture")}</label></h3>
    <div class="tiles">${files.map(tile)}</div>`;
}

function copy(event) {
  event.preventDefault();
  const name = new FormData(event.target).get("name").trim() || null;
  const values = { token: listed.token, numbers: [...ticked], name };
  if (ticked.size) inTurn(() => post("card/copy", values).then(({ key }) => location.assign(testAddress(key))));
}

export async function startCard(path) {
  const Card = () => html`<${Frame} title=${path}>
    <section class="card screen">
      <form id="card-form" class="line" onSubmit=${copy}>
        <h2 class="gap">Which pictures are of one test?</h2>
        <input id="card-name" name="name" placeholder="Name of the test" aria-label="Name of the test" maxlength="200" />
        <button id="copy" class="main" disabled=${!ticked.size}>
          ${ticked.size ? `Copy ${count(ticked.size, "picture")} into a new test` : "Tick a test's pictures"}
        </button>
      </form>
      <p>A pause begins a new group, and the latest is first. The card is not changed. For a second test, come back.</p>
      <div id="groups">
        ${listed?.groups.toReversed().map(group)}${listed?.groups.length === 0 && "This folder has no pictures."}
      </div>
    </section>
  <//>`;
  showScreen("card", Card);
  listed = await get("card", { path });
}
