// Fields, and the dialog in which several are filled in.

import { byId, html, put, typedNumber } from "./dom.js";

export const button = (text, act, kind = "main") => html("button", { class: kind, onclick: act }, text);
export const choice = (name, text, checked, onchange) =>
  html("label", { class: "choice" }, html("input", { type: "radio", name, checked, onchange }), text);
export const field = (text, control, unit = "") =>
  html("label", { class: "field" }, text, control, html("span", {}, unit));
export const numberInput = (name, value, placeholder) =>
  html("input", { name, value, placeholder, inputmode: "decimal", autocomplete: "off" });

export function select(name, options, chosen) {
  const list = options.map(([value, text]) =>
    html("option", { value: JSON.stringify(value), selected: value === chosen }, text),
  );
  return html("select", { name }, list);
}

export const valueOf = (control) =>
  control.matches("select") ? JSON.parse(control.value) : (typedNumber(control.value) ?? null);
export const valuesIn = (id) =>
  Object.fromEntries([...byId(id).querySelectorAll("[name]")].map((one) => [one.name, valueOf(one)]));

/** It stays open until `save(values())` resolves. Queried values go through once the user vouches for them. */
export function showForm(title, content, values, save) {
  const dialog = byId("form-dialog");
  let queried = null;
  put("form-title", title);
  put("form-fields", content);
  byId("form-fault").hidden = byId("form-sure").hidden = true;
  const sure = byId("form-sure").querySelector("input");
  let saving = false;
  byId("form-cancel").onclick = () => dialog.close();
  dialog.querySelector("form").onsubmit = async (event) => {
    event.preventDefault();
    if (saving) return;
    let sent = null;
    saving = true;
    try {
      sent = JSON.stringify(values());
      await save(values(), sent === queried && sure.checked);
      dialog.close();
    } catch (error) {
      queried = error.ask === "depth" ? sent : null;
      [byId("form-sure").hidden, sure.checked] = [!queried, false];
      put("form-fault", error.message);
      byId("form-fault").hidden = false;
    }
    saving = false;
  };
  dialog.showModal();
}
