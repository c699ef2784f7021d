// The test that the page's address names, as the server last described it (screens/state.py).

import { inTurn, post, showFault, status } from "./api.js";
import { redraw, unpressed } from "./draw.js";

const BUSY_POLL_MS = 400;
const POLL_MS = 1000;

export let state = { app: true };

export const dueScreen = () => state.screens[location.search.slice(1)] ?? state.screens[""];

/** Resolves to whether anything has changed. While the server cannot be asked, no result is shown. */
export async function refresh() {
  const fresh = await post("look").catch((error) => {
    if (!state.screens) throw error;
    return { ...state, result: { headline: error.message }, guide: null, panel: null, plot: null };
  });
  if (JSON.stringify(fresh) === JSON.stringify(state)) return false;
  await unpressed();
  state = fresh;
  document.title = `${state.name} · Strobalance`;
  await redraw();
  return true;
}

/** Follow the folder with `look()`, whenever the page has nothing else to do. */
export function watch(look) {
  const again = () => setTimeout(() => watch(look), state.waiting ? BUSY_POLL_MS : POLL_MS);
  if (status.pending) again();
  else inTurn(look, { quietly: true }).then(again);
}

/** For a screen that does not follow the folder, but must show how far a card's copy is. */
export const watchCopy = () => state.copy && watch(() => state.copy?.running && refresh());

/** Gives the `onDone` of fields that are saved as each is left. `look()` fetches what the server then holds. */
export function savingTo(typed, look) {
  const send = async (texts) => {
    const answer = await post("typed", { typed: texts });
    await look();
    return answer;
  };
  return (texts) => {
    showFault(null);
    inTurn(() => typed.save(texts, send));
  };
}
