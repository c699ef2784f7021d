// The way in: a recent folder, a chosen one or dropped files, and then which test it is.

import { get, inTurn, post, send, testAddress } from "./api.js";
import { ask, byId, count, html, put, showFault } from "./dom.js";

const begin = () => location.replace(".");

/** Before the program ends, save what is unsaved. Resolves to whether any is given up, or to null if the user stays. */
export async function mayLose(yes) {
  const { unsaved } = await post("save-again");
  if (!unsaved.length) return false;
  return (await ask({ title: "Not all is saved", lines: unsaved, yes })) || null;
}

async function open(values) {
  showFault(null);
  location.assign(testAddress((await post("open", values)).key));
}

const folderButton = ({ name, path }, act, more) =>
  html("li", {}, html("button", { onclick: () => inTurn(() => act(path)), title: path }, html("b", {}, name), more));

async function browse(path) {
  const folder = await get("folders", { path });
  showFault(null);
  const focused = byId("folders").contains(document.activeElement);
  byId("chooser").hidden = false;
  byId("folder-path").value = folder.path;
  byId("folder-up").disabled = !folder.parent;
  byId("folder-up").onclick = () => inTurn(() => browse(folder.parent));
  put(
    "places",
    folder.places.map((place) => folderButton(place, browse)),
  );
  put(
    "folders",
    folder.folders.map((one) => folderButton(one, browse)),
  );
  put("folder-count", `${folder.pictures ? count(folder.pictures, "picture") : "No pictures"} here`);
  if (focused)
    (folder.pictures || !folder.folders.length ? byId("folder-use") : byId("folders").querySelector("button")).focus();
}

export function startHome(state) {
  document.body.classList.add("in-home");
  byId("recent-part").hidden = !state.recent.length;
  put(
    "recent",
    state.recent.map((one) => folderButton(one, (path) => open({ path }), html("small", {}, one.path))),
  );
  const typed = () => byId("folder-path").value;
  byId("choose-folder").onclick = () => inTurn(() => browse().then(() => byId("folder-path").focus()));
  byId("folder-path").onkeydown = ({ key }) => void (key === "Enter" && inTurn(() => browse(typed())));
  byId("folder-use").onclick = () => inTurn(() => open({ path: typed() }));
  byId("start-empty").onclick = () => inTurn(() => open({}));
  byId("folder-new").onclick = async () => {
    const name = await ask({ title: "Name the new folder", lines: [`In ${typed()}`], yes: "Make it", value: "" });
    if (name) inTurn(() => open({ path: typed(), new: name }));
  };
}

export function startTests(state) {
  document.body.classList.add("in-tests");
  put("title", state.folder_name);
  for (const button of byId("tests").querySelectorAll("button")) {
    button.onclick = () => inTurn(() => post("job", { folder: state.folder, test: button.value }).then(begin));
  }
}

/** Files are copied into `folder`, or into a new one. */
export function acceptDrops(folder) {
  async function take(files) {
    if (!files.length) return;
    showFault(null);
    if (!folder) history.pushState(null, "", testAddress((await post("open", {})).key));
    const faults = [];
    for (const [done, file] of files.entries()) {
      put("activity", `Copying ${done + 1} of ${files.length}…`);
      await send("drop", { name: file.name }, file).catch((error) => faults.push(error.message));
    }
    if (faults.length) await ask({ title: "Not all was copied", lines: faults.slice(0, 8), yes: "Go on" });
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
