// Which screen the address asks for, and what all screens share: the header, and files dropped on the page.

import { ROOT, get, inTurn, post, stop, testAddress } from "./api.js";
import { startCard } from "./card.js";
import { startCompare } from "./compare.js";
import { ask, byId, put, showFault } from "./dom.js";
import { acceptDrops, startHome, startTests } from "./home.js";
import { startLive } from "./live.js";
import { startReview } from "./review.js";
import { startSetup } from "./setup.js";

byId("fault-close").onclick = () => showFault(null);
byId("to-home").href = `${ROOT}?home`;
byId("help").href = `${ROOT}help/README.md#manual`;
byId("show-folder").onclick = () => inTurn(() => post("show-folder"));
byId("quit").onclick = () =>
  inTurn(async () => {
    const { unsaved } = await post("save-again");
    if (unsaved.length && !(await ask({ title: "Not all is saved", lines: unsaved, yes: "Quit all the same" }))) return;
    byId("all-saved").hidden = unsaved.length > 0;
    await post("quit");
    stop();
    document.body.className = "in-end";
    put("title");
    showFault(null);
  });
// Each screen is built from its address alone, so one that Back or Forward returns to is built again.
const built = () => location.pathname + location.search;
let builtFor = built();
window.onpopstate = () => built() !== builtFor && location.reload();
window.onpageshow = ({ persisted }) => persisted && location.reload();

inTurn(async () => {
  const asked = new URLSearchParams(location.search);
  const apart = ["home", "card", "compare"].some((name) => asked.has(name));
  document.body.classList.toggle("app", apart || location.pathname !== ROOT);
  const state = apart ? { app: true } : await get("state");
  document.body.classList.toggle("app", state.app);
  document.body.classList.toggle("in-test", Boolean(state.folder));
  if (state.app && state.key) history.replaceState(null, "", testAddress(state.key) + location.search + location.hash);
  builtFor = built();
  if (state.app) acceptDrops(Boolean(state.folder));
  const needsRig = !state.has_rig && (state.inputs?.length || asked.has("grid"));
  if (asked.has("card")) await startCard(asked.get("card"));
  else if (asked.has("compare")) await startCompare(asked.get("compare"), asked.get("saved"));
  else if (!state.folder) await startHome().finally(() => (builtFor = built()));
  else if (state.app && !state.test && !state.broken) startTests(state);
  else if (state.app && asked.has("live") && !state.broken) await startLive(state);
  else if (asked.has("held") && state.held) await startSetup(state, null, "?live");
  else if (needsRig || (state.inputs && (asked.has("setup") || asked.has("rig"))))
    await startSetup(state, asked.has("rig") && state.rig, asked.has("grid") ? "?grid" : ".");
  else startReview(state, asked.has("grid"));
});
