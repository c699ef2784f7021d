// A card's pictures in groups by time. The server copies each ticked group into a test, whatever the page does then.

import { address, get, goTo, inTurn, post } from "../page/api.js";
import { count, drawing, html, showScreen } from "../page/draw.js";
import { Frame } from "../page/frame.js";

let card = null; // { token, choices, pictures }. A picture that `begins` a group holds its name, test and rig
let lastClicked = null; // Shift and a click tick all from this picture on
let leaving = null; // for the tests that were made
const ticked = new Set();

function groups() {
  const firsts = card?.pictures.flatMap((picture, number) => (picture.begins ? [number] : [])) ?? [];
  const from = (first, at) => [...card.pictures.keys()].slice(first, firsts[at + 1]);
  return firsts.map((first, at) => ({ first: card.pictures[first], numbers: from(first, at) }));
}

const chosen = () =>
  groups()
    .map(({ first, numbers }) => ({ ...first.typed, numbers: numbers.filter((number) => ticked.has(number)) }))
    .filter(({ numbers }) => numbers.length);

// As a part of the form, so that Enter copies from anywhere among hundreds of pictures.
function tickBox(numbers, onClick) {
  const some = numbers.filter((number) => ticked.has(number)).length;
  return html`<input type="checkbox" form="card-form" checked=${some === numbers.length}
    indeterminate=${some > 0 && some < numbers.length} onClick=${drawing(onClick)} />`;
}

const tick = (numbers, { checked }) => numbers.forEach((number) => ticked[checked ? "add" : "delete"](number));

function Group({ first, numbers }) {
  const tile = (number) => {
    const picture = card.pictures[number];
    const onClick = ({ target, shiftKey }) => {
      const from = shiftKey && numbers.includes(lastClicked) ? lastClicked : number;
      const between = numbers.filter((one) => Math.min(from, number) <= one && one <= Math.max(from, number));
      tick(between, target);
      lastClicked = number;
    };
    const parting = picture.begins ? "Join to the earlier" : "New test from here";
    return html`<div class="tile">
      <label>
        <img loading="lazy" src=${address("card/thumbnail", { token: card.token, number })} alt="" />
        <span>${tickBox([number], onClick)}${picture.name}</span>
      </label>
      <button class="small" tabindex="-1" hidden=${!number} aria-label="${parting}: ${picture.name}"
        onClick=${drawing(() => (picture.begins = !picture.begins))}>${parting}</button>
    </div>`;
  };
  // Whoever describes a group means to copy it.
  const field = (name, label) => ({
    form: "card-form",
    "aria-label": `${label} from ${first.name}`,
    value: first.typed?.[name] ?? "",
    onInput: drawing(({ target }) => {
      first.typed = { ...first.typed, [name]: target.value };
      if (!numbers.some((number) => ticked.has(number))) tick(numbers, { checked: true });
    }),
  });
  const options = (name) => card.choices[name].map(([value, text]) => html`<option value=${value}>${text}</option>`);
  const when = `${first.day}, ${first.time} to ${card.pictures[numbers.at(-1)].time}`;
  return html`<div class="group-head">
      <h3><label>${tickBox(numbers, ({ target }) => tick(numbers, target))} ${when}: ${count(numbers.length, "picture")}</label></h3>
      <input placeholder="Name of the test" maxlength="200" ...${field("name", "Name of the test")} />
      <select ...${field("test", "Kind of the test")}>${options("test")}</select>
      <select ...${field("rig", "Rig of the test")}>${options("rig")}</select>
    </div>
    <div class="tiles">${numbers.map(tile)}</div>`;
}

function copy(event) {
  event.preventDefault();
  if (ticked.size) inTurn(async () => leaving || goTo((leaving = await post("card/copy", { token: card.token, groups: chosen() }))));
}

export async function startCard(path) {
  const Card = () => html`<${Frame} title=${path}>
    <section class="card screen">
      <form id="card-form" class="line" onSubmit=${copy}>
        <h2 class="gap">Which pictures are of which test?</h2>
        <button id="copy" class="main" disabled=${!ticked.size}>
          ${ticked.size ? `Copy ${count(ticked.size, "picture")}${chosen().length > 1 ? ", and compare the tests" : " into a new test"}` : "Tick a test's pictures"}
        </button>
      </form>
      <p>Each group that you tick becomes a test. A pause begins a new group, and the latest is first. The card is not changed.</p>
      <div id="groups">
        ${groups().toReversed().map((one) => html`<${Group} key=${one.numbers[0]} ...${one} />`)}
        ${card?.pictures.length === 0 && "This folder has no pictures."}
      </div>
    </section>
  <//>`;
  showScreen("card", Card);
  card = await get("card", { path });
}
