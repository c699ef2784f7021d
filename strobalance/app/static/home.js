// The first screen: begin a test, or find an earlier one. Also the question which test it is, and dropped files.

import { ROOT, get, inTurn, post, send, testAddress } from "./api.js";
import { ask, byId, count, html, put, showFault } from "./dom.js";

const begin = () => location.replace(".");
const toCard = (path, more) => location.assign(`${ROOT}?${new URLSearchParams({ card: path, ...more })}`);

async function open(route, values) {
  showFault(null);
  try {
    location.assign(testAddress((await post(route, values)).key));
  } catch (error) {
    if (error.ask !== "locked") throw error;
    const lines = [error.message, "Copy its pictures into a test on this computer."];
    if (await ask({ title: "Nothing can be saved there", lines, yes: "Choose pictures", no: "Only look" }))
      toCard(values.path);
    else await open(route, { path: values.path });
  }
}

async function browse(path) {
  const folder = await get("folders", { path });
  showFault(null);
  const focused = byId("folders").contains(document.activeElement);
  const button = ({ name, path }) =>
    html("li", {}, html("button", { onclick: () => inTurn(() => browse(path)), title: path }, name));
  byId("chooser").hidden = false;
  byId("folder-path").value = folder.path;
  byId("folder-up").disabled = !folder.parent;
  byId("folder-up").onclick = () => inTurn(() => browse(folder.parent));
  put("places", folder.places.map(button));
  put("folders", folder.folders.map(button));
  const found = [folder.pictures && count(folder.pictures, "picture"), folder.tables && count(folder.tables, "table")];
  put("folder-count", `${found.filter(Boolean).join(" and ") || "No pictures"} here`);
  const [main, other] = folder.card && folder.pictures ? ["folder-copy", "folder-use"] : ["folder-use", "folder-copy"];
  [byId(main).className, byId(other).className] = ["main", ""];
  byId("folder-copy").hidden = !folder.pictures;
  if (focused)
    (found.some(Boolean) || !folder.folders.length ? byId(main) : byId("folders").querySelector("button")).focus();
}

/** The search and the ticks are kept in the history, so that Back finds the list as it was left. */
async function showTests() {
  const { tests, comparisons } = await get("tests");
  const ticked = new Set(history.state?.ticked);
  const search = byId("search");
  search.value ||= history.state?.search ?? "";
  const rows = tests.map((test) => {
    const onchange = ({ target }) => void (ticked[target.checked ? "add" : "delete"](test.key), follow());
    const tick = html("input", { type: "checkbox", checked: ticked.has(test.key), onchange });
    tick.ariaLabel = `Compare ${test.name}`;
    const name = html("a", { href: testAddress(test.key), title: test.path }, test.name);
    const cells = [tick, name, test.date, test.kind, test.balancer, test.disc, test.notes, test.result];
    const row = html(
      "tr",
      { class: test.known ? "known" : "" },
      cells.map((cell) => html("td", { title: cell === test.notes && cell }, cell)),
    );
    return { row, words: [test.name, ...cells.slice(2), test.path].join(" ").toLowerCase() };
  });
  const chosen = () => tests.map(({ key }) => key).filter((key) => ticked.has(key));
  function follow() {
    const wanted = search.value.toLowerCase().split(/\s+/);
    for (const { row, words } of rows) row.hidden = !wanted.every((word) => words.includes(word));
    const shown = rows.filter(({ row }) => !row.hidden).length;
    put("test-count", shown < tests.length ? `${shown} of ${tests.length}` : count(tests.length, "test"));
    put("compare", chosen().length < 2 ? "Tick two or more to compare" : `Compare ${chosen().length} tests`);
    byId("compare").disabled = chosen().length < 2;
    history.replaceState({ ticked: [...ticked], search: search.value }, "");
  }
  put(
    "test-rows",
    rows.map(({ row }) => row),
  );
  [byId("test-list").hidden, byId("no-tests").hidden] = [!tests.length, tests.length > 0];
  search.oninput = follow;
  search.onkeydown = ({ key }) => void (key === "Enter" && byId("compare").click());
  byId("compare").onclick = () => location.assign(`${ROOT}?compare=${chosen()}`);
  follow();
  byId("saved-part").hidden = !comparisons.length;
  const saved = ({ name, keys }) => `${ROOT}?${new URLSearchParams({ compare: keys, saved: name })}`;
  put(
    "saved",
    comparisons.map((one) => html("li", {}, html("a", { href: saved(one) }, one.name))),
  );
}

export async function startHome() {
  document.body.classList.add("in-home");
  // The bare address leads to the last test once there is one, and Back must lead here.
  history.replaceState(history.state, "", "?home");
  const typed = () => byId("folder-path").value;
  const press = (id, act) => (byId(id).onclick = () => inTurn(act));
  press("choose-folder", () => browse().then(() => byId("folder-path").focus()));
  press("folder-use", () => open("open", { path: typed(), unless_locked: true }));
  press("folder-copy", () => toCard(typed()));
  press("start-empty", () => open("open", {}));
  press("folder-search", async () => {
    const { found } = await post("tests/search", { path: typed() });
    put("folder-count", `${count(found, "test")} found, and listed below`);
    await showTests();
  });
  byId("folder-path").onkeydown = ({ key }) => void (key === "Enter" && inTurn(() => browse(typed())));
  byId("folder-new").onclick = async () => {
    const name = await ask({ title: "Name the new folder", lines: [`In ${typed()}`], yes: "Make it", value: "" });
    if (name) inTurn(() => open("open", { path: typed(), new: name }));
  };
  for (const button of byId("samples").querySelectorAll("button"))
    button.onclick = () => inTurn(() => open("sample", { name: button.value }));
  await showTests();
}

export function startTests(state) {
  document.body.classList.add("in-tests");
  put("title", state.folder_name);
  const fields = [...byId("about").querySelectorAll("input")];
  for (const field of fields) field.value = state.about[field.name] ?? "";
  byId("about").querySelector("[name=name]").placeholder = state.folder_name;
  const about = () => Object.fromEntries(fields.map(({ name, value }) => [name, value.trim() || null]));
  byId("about").onchange = () => inTurn(() => post("job", { folder: state.folder, ...about() }), { quietly: true });
  for (const button of byId("tests").querySelectorAll("button")) {
    const tell = () => post("job", { folder: state.folder, test: button.value, ...about() });
    button.onclick = () => inTurn(() => tell().then(begin));
  }
}

/** Copy each, show how far that is, and tell what failed. */
export async function copyAll(things, copy) {
  const faults = [];
  for (const [done, thing] of things.entries()) {
    put("activity", `Copying ${done + 1} of ${things.length}…`);
    await copy(thing).catch((error) => faults.push(error.message));
  }
  if (faults.length) await ask({ title: "Not all was copied", lines: faults.slice(0, 8), yes: "Go on" });
}

/** Files are copied into the test's folder, or with none into a new one. */
export function acceptDrops(inTest) {
  async function take(files) {
    if (!files.length) return;
    showFault(null);
    if (!inTest) history.pushState(null, "", testAddress((await post("open", {})).key));
    await copyAll(files, (file) => send("drop", { name: file.name }, file));
    if (!document.body.matches(".in-review")) begin();
  }
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry?.());
    const files = [...event.dataTransfer.files];
    if (entries.some((entry) => entry?.isDirectory))
      showFault(new Error("Drop the photos or videos themselves. To use a folder as it is, choose it."));
    else inTurn(() => take(files));
  };
  const picker = byId("file-picker");
  picker.onchange = () => {
    const files = [...picker.files];
    picker.value = "";
    inTurn(() => take(files));
  };
  for (const button of document.querySelectorAll(".pick-files")) button.onclick = () => picker.click();
}
