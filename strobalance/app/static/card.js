// A card's pictures in groups by time. The ticked ones are copied into a new test.

import { address, get, inTurn, post, testAddress } from "./api.js";
import { byId, count, html, put } from "./dom.js";
import { copyAll } from "./home.js";

export async function startCard(path) {
  document.body.classList.add("in-card");
  put("title", path);
  const { card, groups } = await get("card", { path });
  const ticks = () => [...byId("groups").querySelectorAll("[name=picture]:checked")];
  const follow = () => {
    put("copy", ticks().length ? `Copy ${count(ticks().length, "picture")} into a new test` : "Tick a test's pictures");
    byId("copy").disabled = !ticks().length;
  };
  // As a part of the form, so that Enter copies from anywhere among hundreds of pictures.
  const box = (more) => html("input", { type: "checkbox", form: "card-form", ...more });
  const tile = ({ number, name }) =>
    html(
      "label",
      { class: "tile" },
      html("img", { src: address("card/thumbnail", { card, number }), loading: "lazy", alt: "" }),
      html("span", {}, box({ name: "picture", value: number }), name),
    );
  const section = ({ when, files }) => {
    const [all, tiles] = [box(), html("div", { class: "tiles" }, files.map(tile))];
    const own = [...tiles.querySelectorAll("input")];
    all.onchange = () => own.forEach((one) => (one.checked = all.checked));
    let last = null;
    tiles.onclick = ({ target, shiftKey }) => {
      const at = own.indexOf(target);
      if (at < 0) return;
      if (shiftKey && last !== null)
        for (const one of own.slice(Math.min(at, last), Math.max(at, last) + 1)) one.checked = target.checked;
      last = at;
    };
    tiles.onchange = () => {
      all.checked = own.every((one) => one.checked);
      all.indeterminate = !all.checked && own.some((one) => one.checked);
    };
    return [html("h3", {}, html("label", {}, all, ` ${when}: ${count(files.length, "picture")}`)), tiles];
  };
  put("groups", groups.toReversed().map(section), !groups.length && html("p", {}, "This folder has no pictures."));
  byId("groups").onchange = follow;
  follow();
  byId("card-form").onsubmit = (event) => {
    event.preventDefault();
    const [name, chosen] = [byId("card-name").value.trim(), ticks().map(({ value }) => Number(value))];
    if (!chosen.length) return;
    inTurn(async () => {
      const { key } = await (name ? post("new", { name }) : post("open", {}));
      history.pushState(null, "", testAddress(key));
      await copyAll(chosen, (number) => post("card/copy", { card, number }));
      location.replace(".");
    });
  };
}
