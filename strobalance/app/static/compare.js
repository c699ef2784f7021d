// Tests side by side. All is worded and drawn by the server, as the command gives it.

import { ROOT, address, get, inTurn, post } from "./api.js";
import { byId, figureLinks, html, note, put, table } from "./dom.js";

const savedFile = (saved, name) => `${ROOT}comparisons/${encodeURIComponent(saved)}/${name}`;

function showSaved(saved, where) {
  put(
    "compare-saved",
    html("span", { title: where }, `Saved as “${saved}”:`),
    figureLinks((kind) => ({ href: savedFile(saved, `comparison.${kind}`), download: `${saved}.${kind}` })),
    html("a", { class: "button", href: savedFile(saved, "report.html"), target: "_blank" }, "Report"),
    html("a", { class: "button", href: savedFile(saved, "result.xlsx"), download: `${saved}.xlsx` }, "Workbook"),
  );
}

export async function startCompare(keys, saved) {
  document.body.classList.add("in-compare");
  put("title", "Tests compared");
  if (saved) {
    showSaved(saved);
    const again = html("a", { href: `?${new URLSearchParams({ compare: keys })}` }, "Compare them as they are now");
    put("compare-place", "This shows the tests as they were when it was saved. ", again);
  }
  const answer = get("compare", { keys, saved }).finally(() => put("compare-headline"));
  const { headline, verdicts, table: rows, intervals, warnings } = await answer;
  put("compare-headline", headline);
  put(
    "compare-words",
    verdicts.map((verdict) => html("p", {}, verdict)),
    warnings.map((warning) => note("", warning)),
  );
  put("compare-table", table(rows), html("small", {}, intervals));
  byId("compare-figure").src = address("compare/figure", { keys, saved, fresh: Date.now() });
  [byId("compare-figure").hidden, byId("compare-save").hidden] = [false, Boolean(saved)];
  byId("compare-save").onclick = () =>
    inTurn(async () => {
      const { name, path } = await post("compare/save", { keys });
      history.replaceState(null, "", `?${new URLSearchParams({ compare: keys, saved: name })}`);
      showSaved(name, path);
      put("compare-place", `The files are in ${path}`);
    });
}
