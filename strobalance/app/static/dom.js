// Elements, the fault banner and the dialog. Text only ever goes in as text nodes, so a name cannot become markup.

export const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(4).filter((child) => child || child === 0);

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace an element's children, skipping those that are false or missing. */
export const put = (id, ...children) => byId(id).replaceChildren(...present(children));

export const note = (kind, text) => html("p", { class: `note ${kind}` }, text);

/** The first row holds the headings. */
export function table([headings, ...rows]) {
  const line = (tag) => (cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  return html("table", {}, html("thead", {}, line("th")(headings)), html("tbody", {}, rows.map(line("td"))));
}

/** A plot's three files. `attributes(kind)` are those of the link to one. */
export const figureLinks = (attributes) =>
  Object.entries({ svg: "SVG", png: "PNG", csv: "Data" }).map(([kind, text]) =>
    html("a", { class: "button", ...attributes(kind) }, text),
  );

export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;

/** A number as typed, with a decimal comma if need be. Anything else stays text, to be refused. */
export function typedNumber(text) {
  const plain = text.trim().replace(",", ".").replace("−", "-");
  if (!plain) return undefined;
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : text;
}

export const isTyping = (event) => event.target.matches("input:not([type]), dialog *");

let pressed = null;
addEventListener("pointerdown", () => {
  pressed = new Promise((done) => {
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => setTimeout(done), { once: true });
    setTimeout(done, 1000);
  });
});

/** Resolves when no click is under way, which a change of the page would make miss its button. */
export const unpressed = () => pressed;

export function showFault(error) {
  byId("fault").hidden = !error;
  put("fault-text", error?.message);
}

/** Resolves to false if cancelled; else to the text typed, when there is a `value` to start from, or to true. */
export function ask({ title, lines, yes, no = "Cancel", value }) {
  const dialog = byId("dialog");
  const input = byId("dialog-input");
  put("dialog-title", title);
  put(
    "dialog-text",
    lines.map((line) => html("p", {}, line)),
  );
  put("dialog-yes", yes);
  put("dialog-no", no);
  input.hidden = value === undefined;
  input.value = value ?? "";
  dialog.returnValue = "";
  dialog.showModal();
  (input.hidden ? byId("dialog-no") : input).focus();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes" && (input.hidden || input.value));
  });
}
