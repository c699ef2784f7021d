// Files that are dropped on the page, or picked. They are copied into the test's folder, or with none into a new one.

import { ROOT, inTurn, post, send, showFault, status, testAddress } from "./api.js";
import { ask } from "./dialogs.js";
import { redraw } from "./draw.js";

const MOST_FAULTS_SHOWN = 8;
const picker = Object.assign(document.createElement("input"), { type: "file", multiple: true });

export const pickFiles = () => picker.click();

async function take(files) {
  if (!files.length) return;
  showFault(null);
  // The test is fixed now, since Back may change the page's address while the files are sent.
  const test = location.pathname === ROOT ? testAddress((await post("open")).key) : location.pathname;
  const faults = [];
  for (const [done, file] of files.entries()) {
    status.activity = `Copying ${done + 1} of ${files.length}…`;
    redraw();
    await send("drop", { name: file.name, later: done || null }, file, test).catch((error) => faults.push(error.message));
  }
  status.activity = null;
  if (faults.length) await ask({ title: "Not all was copied", lines: faults.slice(0, MOST_FAULTS_SHOWN), answers: [] });
  if (!document.body.matches(".in-review")) location[test === location.pathname ? "replace" : "assign"](test);
}

export function acceptDrops() {
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const files = [...event.dataTransfer.files];
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry?.()?.isDirectory))
      showFault(new Error("Drop the photos or videos themselves. To use a folder as it is, choose it."));
    else inTurn(() => take(files));
  };
  picker.onchange = () => {
    const files = [...picker.files];
    picker.value = "";
    inTurn(() => take(files));
  };
}
