// The two dialogs: a question, and a form that the server lays out.

import { inTurn, post } from "./api.js";
import { drawing, focusOn, html, paragraphs, redraw } from "./draw.js";
import { Parts, Typed } from "./fields.js";

let question = null;
let form = null;

const showModal = (dialog) => dialog && queueMicrotask(() => dialog.showModal());

export const Dialogs = () => [
  question && html`<${Question} key=${question} ...${question} />`,
  form && html`<${Form} key=${form} />`,
];

/** Resolves to false if cancelled; else to the text typed, when there is a `value` to start from, or to the answer. */
export function ask(asked) {
  redraw();
  return new Promise((resolve) => (question = { ...asked, resolve }));
}

/** Post. If the server has a question, put it, and post again with the answer. Resolves to false if cancelled. */
export async function postAgreed(route, values) {
  try {
    return await post(route, values);
  } catch (error) {
    if (!error.answers) throw error;
    const answer = await ask({ title: error.ask, lines: error.message.split("\n"), answers: Object.keys(error.answers) });
    return answer && postAgreed(route, { ...values, ...error.answers[answer] });
  }
}

function Question({ title, lines, answers, value, picture, resolve }) {
  const close = ({ target }) => {
    question = null;
    resolve(Boolean(target.returnValue) && (target.querySelector("input")?.value ?? target.returnValue));
  };
  const typing = value !== undefined;
  return html`<dialog id="dialog" aria-labelledby="dialog-title" ref=${showModal} onClose=${drawing(close)}>
    <form method="dialog">
      <h2 id="dialog-title">${title}</h2>
      ${paragraphs(lines)}
      ${picture && html`<img src=${picture} alt=${title} />`}
      ${typing && html`<input id="dialog-input" defaultValue=${value} spellcheck=${false} aria-labelledby="dialog-title" />`}
      <div class="line">
        <span class="gap" />
        ${answers.map((answer, at) => html`<button class=${at ? "" : "main"} value=${answer}>${answer}</button>`)}
        <button value="" autofocus=${!typing}>${answers.length ? "Cancel" : "Close"}</button>
      </div>
    </form>
  </dialog>`;
}

/** Open an action's form. It stays open until the server has taken its values, and `saved()` follows that. */
export const openForm = (action, saved) =>
  inTurn(async () => {
    form ??= { ...(await post(`form/${action.form}`, action.values)), action, saved, typed: new Typed() };
  });

/** A choice may change which fields there are, and what they suggest. */
function layOutAgain(own) {
  const values = () => ({ ...own.action.values, typed: own.typed.texts });
  const refused = (error) => ({ fault: error.message });
  inTurn(async () => Object.assign(own, await post(`form/${own.action.form}`, values()).catch(refused)));
}

/** What is saved is what the form shows. Values that the server queried go through once the user vouches for them. */
async function save(own, element) {
  const typed = Object.fromEntries(new FormData(element));
  const sure = own.vouched && own.queried === JSON.stringify(typed);
  try {
    await post(own.action.route, { ...own.action.values, typed, ...(sure && { sure }) });
  } catch (error) {
    const queried = error.ask === "depth" && JSON.stringify(typed);
    return Object.assign(own, { fault: error.message, queried, vouched: false, saving: false });
  }
  element.closest("dialog").close();
  await own.saved();
  // The button that opened the form may be gone by now.
  await redraw();
  if (document.activeElement === document.body) focusOn("#guide");
}

function Form() {
  const own = form;
  const submit = (event) => {
    event.preventDefault();
    if (!own.saving) inTurn(() => save(own, event.target));
    own.saving = true;
  };
  const act = (action) => {
    own.typed.set(action.values);
    layOutAgain(own);
  };
  const onDone = (_, field) => field.kind === "radio" && layOutAgain(own);
  const close = () => form === own && (form = null);
  return html`<dialog id="form-dialog" aria-labelledby="form-title" ref=${showModal} onClose=${drawing(close)}>
    <form onSubmit=${submit}>
      <h2 id="form-title">${own.title}</h2>
      <div id="form-fields"><${Parts} parts=${own.parts} typed=${own.typed} act=${act} onDone=${onDone} /></div>
      ${own.fault && html`<p id="form-fault" class="note bad" role="alert">${own.fault}</p>`}
      <label class="choice" hidden=${!own.queried}>
        <input type="checkbox" checked=${Boolean(own.vouched)} onClick=${({ target }) => (own.vouched = target.checked)} />
        The figure is right as it stands
      </label>
      <div class="line">
        <span class="gap" />
        <button class="main">Save</button>
        <button type="button" onClick=${({ target }) => target.closest("dialog").close()}>Cancel</button>
      </div>
    </form>
  </dialog>`;
}
