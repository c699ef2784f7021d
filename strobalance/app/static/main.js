import { get, inTurn } from "./api.js";
import { byId, showFault } from "./dom.js";
import { startReview } from "./review.js";
import { startSetup } from "./setup.js";

byId("fault-close").onclick = () => showFault(null);
inTurn(async () => {
  const state = await get("state");
  if (state.has_rig && location.search !== "?setup") startReview(state);
  else startSetup(state);
});
