// Shows the screen that the address asks for. Of a test's screens, the server says which one is due.

import { ROOT, inTurn, status } from "./page/api.js";
import { html, showScreen } from "./page/draw.js";
import { acceptDrops } from "./page/drops.js";
import { Frame } from "./page/frame.js";
import { dueScreen, refresh, state } from "./page/state.js";
import { startReview } from "./review/review.js";
import { startAbout } from "./screens/about.js";
import { startBalancer } from "./screens/balancer.js";
import { startCard } from "./screens/card.js";
import { startCompare } from "./screens/compare.js";
import { startHome } from "./screens/home.js";
import { startLive } from "./screens/live.js";
import { startSetup } from "./screens/setup.js";

const SIGN_OF_LIFE_MS = 60_000;
const TEST_SCREENS = { about: startAbout, review: startReview, live: startLive, setup: startSetup };

// A page that the browser kept for Back or Forward would show what was true when it was left.
window.onpageshow = ({ persisted }) => persisted && location.reload();

// With no console, the program ends when it has heard nothing for an hour. A tab with a lock is not put to sleep.
setInterval(() => status.stopped || fetch(ROOT).catch(() => {}), SIGN_OF_LIFE_MS);
navigator.locks?.request("open page", { mode: "shared" }, () => new Promise(() => {}));

showScreen("loading", () => html`<${Frame} />`);
inTurn(async () => {
  const asked = new URLSearchParams(location.search);
  if (location.pathname !== ROOT) await refresh();
  if (state.app) acceptDrops();
  if (state.screens) await TEST_SCREENS[dueScreen().name](dueScreen());
  else if (asked.has("card")) await startCard(asked.get("card"));
  else if (asked.has("compare")) await startCompare(asked.get("compare"), asked.get("saved"));
  else if (asked.has("balancer")) await startBalancer(asked.get("balancer"));
  else await startHome();
});
