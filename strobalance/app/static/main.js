// Which screen to show, and what all screens share: the header, and files dropped on the page.

import { ROOT, get, inTurn, post, stop, testAddress } from "./api.js";
import { byId, put, showFault } from "./dom.js";
import { acceptDrops, mayLose, startHome, startTests } from "./home.js";
import { startLive } from "./live.js";
import { startReview } from "./review.js";
import { startSetup } from "./setup.js";

byId("fault-close").onclick = () => showFault(null);
byId("quit").onclick = () =>
  inTurn(async () => {
    const lost = await mayLose("Quit all the same");
    if (lost === null) return;
    byId("all-saved").hidden = lost;
    await post("quit");
    stop();
    document.body.className = "in-end";
    put("title");
    showFault(null);
  });

inTurn(async () => {
  const state = await get("state");
  const asked = location.search.slice(1);
  document.body.classList.toggle("app", state.app);
  byId("to-home").href = `${ROOT}?home`;
  if (state.app && state.key && asked !== "home")
    history.replaceState(null, "", testAddress(state.key) + location.search + location.hash);
  if (state.app) acceptDrops(asked === "home" ? null : state.folder);
  if (!state.folder || (state.app && asked === "home")) startHome(state);
  else if (state.app && !state.test && !state.broken) startTests(state);
  else if (state.app && asked === "live" && !state.broken) await startLive(state);
  else if (asked === "held" && state.held) await startSetup(state, null, true);
  else if (state.inputs?.length && (!state.has_rig || asked === "setup" || asked === "rig"))
    await startSetup(state, asked === "rig" && state.rig);
  else startReview(state);
});
