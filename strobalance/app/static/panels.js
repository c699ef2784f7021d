// The list of runs, the heading of the one in view, and the result. All figures come worded from the server.

import { inTurn } from "./api.js";
import { byId, count, figureLinks, html, note, put } from "./dom.js";
import { polarPlot } from "./polar.js";

function badges(run) {
  const badge = (kind) => html("span", { class: `badge ${kind}` }, kind);
  if (run.excluded) return [badge("excluded")];
  const rough = run.rough && html("span", { class: "badge rough", title: run.rough }, "rough");
  return [run.reason && badge("rejected"), rough, run.points && [" ", badge("manual")]].flat();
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
  byId("progress").value = state.progress ?? 0;
  const [copied] = state.arriving ?? [];
  put(
    "loading-text",
    copied ? `Waiting for ${copied} to be copied` : `Measuring: ${count(state.waiting, "file")} to go`,
  );
}

export function showRun(run) {
  put("run-name", run?.name);
  put("run-badges", run && badges(run));
  byId("run-figures").className = run?.reason && !run.excluded ? "bad" : "";
  const balls = run?.kind === "photo" ? "Balls" : run?.points ? `Balls at ${run.time_s.toFixed(2)} s` : "Steady balls";
  if (run?.excluded) put("run-figures", "This run is left out of the result from now on.");
  else if (!run || run.reason) put("run-figures", run?.reason);
  else put("run-figures", "Unbalance ", html("b", {}, run.unbalance), html("br"), `${balls}: ${run.balls}`);
  put("exclude", run?.excluded ? "Include this run" : "Exclude this run");
  byId("exclude").disabled = byId("repeat").disabled = !run?.sha256;
  byId("reset").disabled = !(run?.points || run?.leftovers);
}

/** The file is made when it is asked for, after any change that is still being saved, so it is never outdated. */
export function openFile(name, run, state) {
  const href = `results/${name}${run ? `?input=${run.input}` : ""}`;
  const tab = name.endsWith(".html") ? window.open() : null;
  tab?.document.body.append("Making it…");
  inTurn(async () => {
    const response = byId("fault").hidden ? await fetch(href) : null;
    if (!response?.ok) tab?.close();
    if (!response) return;
    if (!response.ok) throw new Error(await response.text());
    if (!tab) return html("a", { href, download: name.endsWith(".html") ? null : downloadName(state, name) }).click();
    tab.location = href;
    if (name !== "cut-sheet.html") return;
    const loaded = setInterval(() => {
      if (!tab.closed && !(tab.document.title && tab.document.readyState === "complete")) return;
      clearInterval(loaded);
      if (!tab.closed) tab.print();
    }, 100);
  });
}

const downloadName = (state, file) => `${state.about?.name ?? state.folder_name}, ${file}`;

export function showResult(state, run) {
  const { headline, error, doubts = [], details = [], notes = [], warnings = [], files = [] } = state.result ?? {};
  const { doubt_title, doubt_heading, obstacles = [], figures = [], instead = [], plot_name } = state.result ?? {};
  const manual = state.runs.filter((one) => one.points && !one.reason).length;
  const left = state.runs.filter((one) => one.reason).length;
  const tally = [
    manual > 0 && `${count(manual, "run")} corrected by hand.`,
    left > 0 && `${count(left, "run")} left out.`,
  ];
  const { guide } = state;
  const sentence = headline && html("p", { class: "headline", id: "headline" }, headline);
  const tile = ([label, text, more]) => {
    const [, value, unit] = text.match(/^(.*\d)( \S+)$/) ?? [, text];
    return html("div", {}, label, html("b", {}, value, html("span", {}, unit)), html("small", {}, more));
  };
  byId("command").value = state.command ?? "measure";
  put(
    "doubts",
    doubts.length > 0 && [
      html("h3", {}, doubt_title),
      html("h2", {}, doubt_heading),
      doubts.map((check) => html("p", {}, check)),
    ],
  );
  byId("unsaved").hidden = !state.unsaved?.length;
  put("unsaved-text", state.unsaved?.join("\n"));
  const held = doubts.length > 0 || Boolean(state.loop?.question) || Boolean(guide?.second_start);
  byId("answer").className = held ? "waiting-for-check" : "";
  byId("print").className = held ? "" : "main";
  byId("guide").className = guide?.done ? "done" : guide?.second_start ? "asking" : "";
  byId("files").children[1].className = guide?.done && !held ? "main" : "";
  byId("rules").hidden = !guide?.rules.length;
  put(
    "rule-list",
    guide?.rules.map((rule) => html("li", {}, rule)),
  );
  put("guide", guide && [html("b", {}, guide.count), html("p", {}, guide.now)]);
  put(
    "answer",
    state.waiting > 0 && html("p", {}, "The result follows when every file is measured."),
    error && note("bad", error),
    figures.length ? html("div", { id: "figures" }, figures.map(tile)) : sentence,
    instead.map(([label, text]) => note("plain", [html("b", {}, `${label}: `), text])),
    obstacles.map((obstacle) => note("bad", obstacle)),
  );
  for (const button of byId("files").children) button.hidden = !files.includes(button.value);
  const remarks = [headline && tally.filter(Boolean).join(" "), ...warnings].filter(Boolean);
  [byId("warnings").hidden, byId("details").hidden] = [!remarks.length, !details.length];
  put("warning-count", count(remarks.length, "warning"), html("span", {}, remarks.at(-1)));
  put(
    "warning-list",
    remarks.map((remark) => note("", remark)),
  );
  put(
    "detail-list",
    figures.length > 0 && sentence,
    html(
      "dl",
      {},
      details.map(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]),
    ),
    notes.length > 0 && note("plain", notes.join("\n\n")),
  );
  const download = (kind) => ({
    href: `results/${plot_name}.${kind}?input=${run?.input ?? -1}`,
    download: downloadName(state, `${plot_name}.${kind}`),
  });
  put("figure-files", plot_name && !error && [html("span", { class: "gap" }, "Save the plot"), figureLinks(download)]);
  put("plot", state.plot && [html("h2", {}, "Heavy spots"), polarPlot(state.plot)]);
  put(
    "small-print",
    html("p", {}, state.convention),
    html("p", {}, state.order),
    (run?.points || run?.excluded) && [html("p", {}, "Corrections are saved in:"), html("code", {}, run.saved_in)],
    !state.app &&
      state.command_line &&
      html(
        "details",
        {},
        html("summary", {}, "The same result in a terminal"),
        html("code", { id: "command-line" }, state.command_line),
      ),
  );
}
