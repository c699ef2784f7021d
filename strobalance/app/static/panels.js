// The list of runs, the heading of the one in view, and the result. All figures come worded from the server.

import { byId, count, html, note, put } from "./dom.js";

function badges(run) {
  const badge = (kind) => html("span", { class: `badge ${kind}` }, kind);
  if (run.excluded) return [badge("excluded")];
  return [run.reason && badge("rejected"), run.points && [" ", badge("manual")]].flat();
}

export function showRuns(state, current, choose) {
  const deviations = new Map(state.result?.deviations);
  const focused = byId("runs").contains(document.activeElement);
  const item = (run) =>
    html(
      "button",
      { class: run.excluded && "excluded", "aria-current": String(run === current), onclick: () => choose(run) },
      html("span", { class: "line" }, html("b", {}, run.name), html("span", {}, badges(run))),
      run.amount &&
        html(
          "small",
          { class: "line" },
          html("span", {}, run.amount),
          html("span", { title: "Its deviation from the mean" }, deviations.get(run.name)),
        ),
    );
  put(
    "runs",
    state.runs.map((run) => html("li", {}, item(run))),
  );
  if (focused) byId("runs").querySelector("[aria-current=true]")?.focus();
  byId("loading").hidden = !state.waiting;
  byId("progress").value = state.progress;
  put("loading-text", `Measuring: ${count(state.waiting, "file")} to go`);
}

export function showRun(run) {
  put("run-name", run?.name);
  put("run-badges", run && badges(run));
  byId("run-figures").className = run?.reason && !run.excluded ? "bad" : "";
  const balls = run?.kind === "photo" ? "Balls" : run?.points ? `Balls at ${run.time_s.toFixed(2)} s` : "Steady balls";
  if (run?.excluded) put("run-figures", "This run is left out of the result, here and in every later command.");
  else if (!run || run.reason) put("run-figures", run?.reason);
  else put("run-figures", "Unbalance ", html("b", {}, run.unbalance), html("br"), `${balls}: ${run.balls}`);
  put("exclude", run?.excluded ? "Include this run" : "Exclude this run");
  byId("exclude").disabled = !run?.sha256;
  byId("reset").disabled = !(run?.points || run?.leftovers);
}

export function showResult(state, run) {
  const { headline, error, details = [], notes = [], warnings = [] } = state.result ?? {};
  const manual = state.runs.filter((one) => one.points && !one.reason).length;
  const left = state.runs.filter((one) => one.reason).length;
  const tally = [
    manual > 0 && `${count(manual, "run")} corrected by hand.`,
    left > 0 && `${count(left, "run")} left out.`,
  ];
  byId("command").value = state.command;
  put(
    "result",
    !state.result && html("p", {}, "The result follows when every file is measured."),
    error && note("bad", error),
    headline && html("p", { class: "headline", id: "headline" }, headline),
    headline && tally.some(Boolean) && html("p", {}, tally.filter(Boolean).join(" ")),
    details.length > 0 &&
      html(
        "dl",
        {},
        details.map(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]),
      ),
    warnings.map((warning) => note("", warning)),
    notes.length > 0 && note("plain", notes.join("\n\n")),
  );
  put(
    "small-print",
    html("p", {}, state.convention),
    state.command_line && [
      html("p", {}, "The same result in a terminal; add --out and a folder for a report:"),
      html("code", { id: "command-line" }, state.command_line),
    ],
    (run?.points || run?.excluded) && [html("p", {}, "Corrections are saved in:"), html("code", {}, run.saved_in)],
  );
}
