// Lays out the fields and buttons that the server describes (screens/controls.py). They hold text, which it parses.

import { classes, html, note, redraw, useLayoutEffect, useRef } from "./draw.js";

/** What the user has typed, by the field's name. A field shows this in place of the server's value. */
export class Typed {
  texts = {};
  #incomplete = {};

  set(texts) {
    Object.assign(this.texts, texts);
    redraw();
  }

  /**
   * Send finished texts, and then show the server's values again, except in a field that was typed in since.
   * Texts that the server calls `incomplete`, such as half a row of angles, stay, and are sent again with the next.
   */
  async save(finished, send) {
    const sent = { ...this.#incomplete, ...finished };
    try {
      this.#incomplete = (await send(sent)).incomplete;
    } finally {
      for (const [name, text] of Object.entries(sent)) if (this.texts[name] === text) delete this.texts[name];
      this.texts = { ...this.#incomplete, ...this.texts };
    }
  }
}

export const isTyping = (event) => event.target.matches("input:not([type]), dialog *");

/** The control of every field. `onType()` follows each keystroke, and `onDone({name: text})` Enter or leaving. */
export function Input({ field, typed, onType, onDone, ...attributes }) {
  const { name, kind, blank, choices, estimate } = field;
  const [element, unsent] = [useRef(), useRef(false)];
  const text = typed.texts[name] ?? field.value;
  useLayoutEffect(() => {
    const input = element.current;
    if (input.value === text) return;
    // Tab selects a field's text. If a new value dropped the selection, the next digits would be added to that value.
    const selected = input.matches("input:focus") && input.selectionEnd - input.selectionStart === input.value.length;
    input.value = text;
    if (selected) input.select();
  });
  const onInput = ({ target }) => {
    unsent.current = true;
    typed.set({ [name]: target.value });
    onType?.();
  };
  const finish = ({ target }) => {
    if (unsent.current) onDone?.({ [name]: target.value }, field);
    unsent.current = false;
  };
  // Chrome blurs a field that is being removed, which must not save half a figure.
  const abandon = () => {
    if (unsent.current) delete typed.texts[name];
    unsent.current = false;
  };
  useLayoutEffect(() => abandon, []);
  const shared = { ref: element, name, onInput, onChange: finish, onBlur: finish, ...attributes };
  const option = ([value, label]) => html`<option value=${value}>${label}</option>`;
  if (kind === "choice") return html`<select ...${shared}>${choices.map(option)}</select>`;
  return html`<input class=${classes(estimate && !(name in typed.texts) && "estimate")} placeholder=${blank}
    autocomplete="off" inputmode=${kind === "number" && "decimal"} maxlength=${field.most_letters} ...${shared} />`;
}

/** `act(action)` carries it out. A double click must not also press the button that takes this one's place. */
export const Button = ({ action, act, ...attributes }) => html`
  <button type="button" id=${action.id} class=${classes(action.main && "main")} aria-label=${action.spoken}
    onClick=${({ detail }) => detail < 2 && act(action)} ...${attributes}
  >${action.label}${action.note && html`<small>${action.note}</small>`}</button>`;

/** A list of fields, buttons, words and groups of those. `context` has `act`, and what `Input` takes. */
export function Parts({ parts = [], ...context }) {
  const textOf = (name) => context.typed.texts[name] ?? parts.find((part) => part.name === name).value;
  return parts
    .filter(({ only_if }) => !only_if || textOf(only_if[0]) === only_if[1])
    .map((part) => html`<${Part} key=${part.name ?? part.only_if?.join() ?? part.label} part=${part} ...${context} />`);
}

function Part({ part, act, ...context }) {
  const { kind, name, label, unit } = part;
  const input = (field, more) => html`<${Input} field=${field} ...${context} ...${more} />`;
  const inner = part.parts && html`<${Parts} parts=${part.parts} act=${act} ...${context} />`;
  if (kind === "action") return html`<${Button} action=${part} act=${act} />`;
  if (kind === "heading") return html`<h3>${label}</h3>`;
  if (kind === "words") return html`<span>${label}</span>`;
  if (kind === "small") return html`<small>${label}</small>`;
  if (kind === "note") return note("", label);
  if (kind === "fold") return html`<details><summary>${label}</summary>${inner}</details>`;
  if (kind === "row") {
    const controls = part.parts.map((field) => input(field, { "aria-label": field.label }));
    return html`<div class="field">${controls}<span>${part.parts.at(-1).unit}</span></div>`;
  }
  if (inner) return html`<div class=${kind}>${inner}</div>`;
  if (kind === "text") return html`<label class="wide">${label} ${input(part)}</label>`;
  if (kind !== "radio") return html`<label class="field">${label}${input(part)}<span>${unit}</span></label>`;
  const choose = ({ target }) => {
    context.typed.set({ [name]: target.value });
    context.onDone({ [name]: target.value }, part);
  };
  const chosen = context.typed.texts[name] ?? part.value;
  const radio = ([value, text]) => html`<label class="choice">
    <input type="radio" name=${name} value=${value} checked=${value === chosen} onClick=${choose} /> ${text}
  </label>`;
  const radios = part.choices.map(radio);
  return label ? html`<fieldset><legend>${label}</legend>${radios}</fieldset>` : radios;
}
