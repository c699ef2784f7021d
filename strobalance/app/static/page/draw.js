// Drawing with Preact. A screen keeps its state in plain variables, and calls `redraw` when it has changed them.
// Text only ever goes in as text nodes, so a name cannot become markup.

import { html, render } from "../vendor/htm-preact.standalone.module.js";

export { html, useLayoutEffect, useRef, useState } from "../vendor/htm-preact.standalone.module.js";

let Page = () => null;
let drawn = null;
document.body.replaceChildren();

/** Resolves when the page shows the present state. Calls in a row draw only once. */
export const redraw = () =>
  (drawn ??= Promise.resolve().then(() => {
    drawn = null;
    render(html`<${Page} />`, document.body);
  }));

/** Show a screen. The body's class names it, for the style sheets. */
export function showScreen(name, component) {
  document.body.classList.remove(...[...document.body.classList].filter((one) => one.startsWith("in-")));
  document.body.classList.add(`in-${name}`);
  Page = component;
  return redraw();
}

/** An event handler that changes the state, and then draws it. */
export const drawing = (change) => (event) => {
  change(event);
  redraw();
};

export const focusOn = (selector) => redraw().then(() => document.querySelector(selector)?.focus());

let pressed = null;
addEventListener("pointerdown", () => {
  pressed = new Promise((done) => {
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => setTimeout(done), { once: true });
    setTimeout(done, 1000);
  });
});

/** Resolves when no click is under way, which a change of the page would make miss its button. */
export const unpressed = () => pressed;

export const classes = (...names) => names.filter(Boolean).join(" ");

export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;

export const note = (kind, text) => (text ? html`<p class="note ${kind}">${text}</p>` : null);

export const paragraphs = (lines) => lines.map((line) => html`<p>${line}</p>`);
