// The first screen: begin a test, or find an earlier one.

import { ROOT, get, goTo, inTurn, post, showFault, testAddress } from "../page/api.js";
import { ask, postAgreed } from "../page/dialogs.js";
import { classes, count, drawing, focusOn, html, showScreen } from "../page/draw.js";
import { pickFiles } from "../page/drops.js";
import { Frame } from "../page/frame.js";

const COLUMNS = ["Date", "Kind", "Balancer", "Disc", "Notes", "Result"];

let listed = null; // { tests, comparisons, rigs, samples }
let removed = null; // { words, undo } of the last removal
let folder = null; // that the chooser shows. Its path follows what is typed

// The search and the ticks are kept in the history, so that Back finds the list as it was left.
const chosen = { search: "", ticked: [], ...history.state };
const choose = (change) => drawing((event) => history.replaceState(Object.assign(chosen, change(event.target)), ""));

const go = (values) => location.assign(`${ROOT}?${new URLSearchParams(values)}`);
// A double click must not make two tests, nor open the folder that takes the place of the one that was clicked.
const button = (text, job, more) =>
  html`<button onClick=${({ detail }) => detail < 2 && inTurn(job)} ...${more}>${text}</button>`;

async function open(route, values) {
  showFault(null);
  const answer = await postAgreed(route, values);
  if (answer) goTo(answer);
}

async function remove(values) {
  showFault(null);
  removed = (await postAgreed("remove", values)) || removed;
  listed = await get("tests");
}

const removeButton = ({ name, path, words }) =>
  button("Remove", () => remove({ path }), { "aria-label": `Remove ${words ? "the rig " : ""}${name}`, class: "small" });

async function browse(path) {
  const inList = document.activeElement.closest("#folders");
  folder = await get("folders", { path });
  showFault(null);
  const isEnd = folder.pictures || folder.tables || !folder.folders.length;
  if (inList) focusOn(isEnd ? "#chooser .main" : "#folders button");
}

async function findTests() {
  folder.found = `${count((await post("tests/search", { path: folder.path })).found, "test")} found, and listed below`;
  listed = await get("tests");
}

async function makeFolder() {
  const name = await ask({ title: "Name the new folder", lines: [`In ${folder.path}`], answers: ["Make it"], value: "" });
  if (name) await open("open", { path: folder.path, new: name });
}

function Chooser() {
  const { pictures, tables, parent } = folder;
  const list = (folders) =>
    folders.map(({ name, path }) => html`<li key=${path}>${button(name, () => browse(path), { title: path })}</li>`);
  const held = [pictures && count(pictures, "picture"), tables && count(tables, "table")].filter(Boolean);
  const use = () => open("open", { path: folder.path, unless_locked: true });
  const copy = () => go({ card: folder.path });
  const isCard = folder.card && pictures > 0;
  return html`<div id="chooser">
    <div class="line">
      ${button("Up", () => browse(parent), { disabled: !parent })}
      <input id="folder-path" class="gap" aria-label="Folder" spellcheck=${false} value=${folder.path}
        onInput=${({ target }) => (folder.path = target.value)}
        onKeyDown=${({ key }) => key === "Enter" && inTurn(() => browse(folder.path))} />
    </div>
    <div id="chooser-lists">
      <ul id="places" class="list" aria-label="Places">${list(folder.places)}</ul>
      <ul id="folders" class="list" aria-label="Folders">${list(folder.folders)}</ul>
    </div>
    <div class="line">
      ${button("Use this folder", use, { id: "folder-use", class: classes(!isCard && "main") })}
      ${pictures > 0 && button("Choose pictures to copy", copy, { class: classes(isCard && "main") })}
      <span id="folder-count" class="gap" role="status">${folder.found ?? `${held.join(" and ") || "No pictures"} here`}</span>
      ${button("Find tests in here", findTests)}
      ${button("New folder", makeFolder)}
    </div>
  </div>`;
}

function Tests({ tests, comparisons, rigs }) {
  const cellsOf = (test) => COLUMNS.map((column) => test[column.toLowerCase()]);
  const wanted = chosen.search.toLowerCase().split(/\s+/);
  const shown = tests.filter((test) => {
    const words = [test.name, ...cellsOf(test), test.path].join(" ").toLowerCase();
    return wanted.every((word) => words.includes(word));
  });
  const keys = tests.map(({ key }) => key).filter((key) => chosen.ticked.includes(key));
  const compare = () => keys.length > 1 && go({ compare: keys });
  const tick = (key) => choose(({ checked }) => ({ ticked: checked ? [...keys, key] : keys.filter((one) => one !== key) }));
  const row = (test) => html`<tr key=${test.key} class=${classes(test.known && "known")}>
    <td><input type="checkbox" aria-label="Compare ${test.name}" checked=${keys.includes(test.key)} onClick=${tick(test.key)} /></td>
    <td><a href=${testAddress(test.key)} title=${test.path}>${test.name}</a></td>
    ${cellsOf(test).map((cell) => html`<td title=${cell}>${cell}</td>`)}
    <td>${removeButton(test)}</td>
  </tr>`;
  const item = (one, values, words = one.name) =>
    html`<li key=${one.path} class="line"><a class="gap" href="?${new URLSearchParams(values)}">${words}</a>${removeButton(one)}</li>`;
  const list = (id, title, items) => items.length > 0 && html`<div><h3>${title}</h3><ul id=${id} class="list">${items}</ul></div>`;
  return html`
    <div id="all-tests" class="line">
      <h2>Your tests</h2>
      <span id="test-count" class="gap" role="status">
        ${shown.length < tests.length ? `${shown.length} of ${tests.length}` : count(tests.length, "test")}
      </span>
      <input id="search" placeholder="Search" aria-label="Search the tests" spellcheck=${false} value=${chosen.search}
        onInput=${choose(({ value }) => ({ search: value }))} onKeyDown=${({ key }) => key === "Enter" && compare()} />
      <button id="compare" class="main" disabled=${keys.length < 2} onClick=${compare}>
        ${keys.length < 2 ? "Tick two or more to compare" : `Compare ${keys.length} tests`}
      </button>
    </div>
    ${!tests.length && html`<p>None yet. For earlier ones, choose their folder above, and press “Find tests in here”.</p>`}
    <div id="test-list" hidden=${!tests.length}>
      <table>
        <thead><tr><th aria-label="Compare" /><th>Name</th>${COLUMNS.map((column) => html`<th>${column}</th>`)}<th aria-label="Remove" /></tr></thead>
        <tbody id="test-rows">${shown.map(row)}</tbody>
      </table>
    </div>
    <div id="other-lists">
      ${list("balancers", "Balancers", rigs.map((one) => item(one, { balancer: one.name }, one.words)))}
      ${list("saved", "Saved comparisons", comparisons.map((one) => item(one, { compare: one.keys, saved: one.name })))}
    </div>`;
}

const chooseFolder = () => browse().then(() => focusOn("#folder-path"));

const Home = () => html`<${Frame} home>
  <section class="home screen">
    <p class="lead">
      <b>Strobalance reads a ball auto-balancer from flash photos or strobe video. </b>
      It tells where to cut a housing, and how exactly a balancer works.
    </p>
    <div id="beginnings">
      <div id="drop-zone">
        <h2>A new test</h2>
        <p>Drop photos, videos or a table of angles here, or:</p>
        <div class="line">
          ${button("Choose a folder or card", chooseFolder, { id: "choose-folder", class: "main" })}
          <button onClick=${pickFiles}>Choose files</button>
          ${button("I have no pictures yet", () => open("open", {}))}
        </div>
      </div>
      <div id="samples">
        <h2>Try a sample</h2>
        <p>Rendered pictures, with the rig set up.</p>
        <div class="line">${listed?.samples.map(([name, text]) => button(text, () => open("sample", { name })))}</div>
      </div>
    </div>
    ${folder && html`<${Chooser} />`}
    ${removed?.words && html`<p id="removed" class="line note plain" role="status">
      ${removed.words}${removed.undo && button("Undo", () => remove(removed.undo))}
    </p>`}
    ${listed && html`<${Tests} ...${listed} />`}
  </section>
<//>`;

export async function startHome() {
  showScreen("home", Home);
  listed = await get("tests");
}
