// One balancer: its tests in the study's order, what is still to do, and the report of them all.

import { ROOT, get, goTo, inTurn, post, testAddress } from "../page/api.js";
import { html, showScreen } from "../page/draw.js";
import { Button } from "../page/fields.js";
import { Frame } from "../page/frame.js";

export async function startBalancer(name) {
  let study = null; // { headline, steps }
  const begin = ({ test }) => inTurn(() => post("balancer/begin", { name, test }).then(goTo));
  const report = ({ saves }) => {
    const tab = saves ? null : window.open();
    tab?.document.body.append("Making it…");
    inTurn(async () => {
      const { address } = await post("balancer/report", { name }).catch((error) => Promise.reject((tab?.close(), error)));
      if (tab) tab.location = ROOT + address;
      else Object.assign(document.createElement("a"), { href: ROOT + address, download: `${name}.html` }).click();
      study = await get("balancer", { name });
    });
  };
  const line = ({ key, name, date, result }) => html`<div><a href=${testAddress(key)}>${name}</a> ${date}: <b>${result}</b></div>`;
  const row = ({ test, title, purpose, status, tests }) => {
    const label = tests.length ? "Begin another" : "Begin";
    return html`<tr key=${test}>
      <th>${title}</th>
      <td><span class="badge ${status.replace(" ", "-")}">${status}</span></td>
      <td>${tests.length ? tests.map(line) : html`<small>${purpose}</small>`}</td>
      <td><${Button} action=${{ label, test, spoken: `${label}: ${title}` }} act=${begin} /></td>
    </tr>`;
  };
  const Balancer = () => html`<${Frame} title=${name}>
    <section class="screen">
      <div class="line">
        <h2 class="gap">${name}</h2>
        <${Button} action=${{ label: "Report", main: true }} act=${report} />
        <${Button} action=${{ label: "Save the report", saves: true }} act=${report} />
      </div>
      <p id="headline">${study?.headline}</p>
      <table id="study"><tbody>${study?.steps.map(row)}</tbody></table>
    </section>
  <//>`;
  showScreen("balancer", Balancer);
  study = await get("balancer", { name });
}
