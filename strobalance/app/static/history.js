// A housing's history: the list of what was done after each run, the question where nothing says, and the entry form.

import { byId, html, put, typedNumber } from "./dom.js";
import { button, choice, field, numberInput, showForm } from "./form.js";

const DATUMS = { rim: "Depth from the uncut rim", touch: "How much further, from where the tool first touched" };

/** Refused if another tab has entered something else since this one showed the turn. */
const telling = (turn, done) => ({ runs: [turn.run], told: { done, asked_again: false }, over: turn.entered });

export class History {
  /** `save(route, values)` resolves when they are saved, or rejects with the cause. `saveInTurn` shows the cause. */
  constructor(save, saveInTurn) {
    Object.assign(this, { save, saveInTurn });
    byId("enter-step").onclick = () => this.enter(this.loop.turns.at(-1));
  }

  tell = (turn, done) => this.saveInTurn("tell", telling(turn, done));

  show(loop) {
    this.loop = loop;
    byId("enter-step").hidden = !loop || Boolean(loop.turns.at(-1).entered || loop.question || loop.orders.length);
    put(
      "question",
      loop && (loop.orders.length ? this.#order(loop.orders) : loop.question && this.#ask(loop.question)),
    );
    const line = (turn) =>
      html(
        "li",
        {},
        html("span", {}, `After ${turn.name}: ${turn.words ?? "not known"}`),
        html("button", { onclick: () => this.enter(turn), "aria-label": `Change after ${turn.name}` }, "Change"),
      );
    const lines = (loop?.turns ?? []).filter((turn) => turn.words || turn !== loop.turns.at(-1)).map(line);
    put("history", lines.length > 0 && [html("h3", {}, "History"), html("ul", {}, lines)]);
  }

  #order = (orders) => [
    html("b", {}, "In which order were the runs made?"),
    orders.map(({ order, words }) => button(words, () => this.saveInTurn("job", { settings: { order } }), "")),
  ];

  /** No answer is the main button, since none is likelier. A double click must not answer the next question too. */
  #ask({ place, words, advised }) {
    const turn = this.loop.turns[place];
    const answer = (text, done) => button(text, ({ detail }) => detail < 2 && this.tell(turn, done), "");
    return [
      html("b", {}, words),
      advised && answer(["I cut as advised", html("small", {}, advised.words)], advised.done),
      turn.trial
        ? [answer("I only took the trial mass off", {}), answer("Nothing: the mass is still on", { trial: turn.trial })]
        : answer("Nothing", {}),
      button(advised ? "Something else…" : "I made a cut, or added a mass…", () => this.enter(turn), ""),
    ];
  }

  enter(turn) {
    const { loop } = this;
    const { entered } = turn;
    const pair = ([angle, amount], label, unit) =>
      html(
        "div",
        { class: "pair" },
        field("Clockwise from the mark", numberInput("angle", angle?.toFixed(1)), "°"),
        field(label, numberInput("size", amount?.toFixed(2)), unit),
      );
    const offered = entered?.cuts.length ? entered.cuts : turn.offer;
    const twoDepths = turn.on_cut_rim || offered.length > 1;
    const cutPair = (cut) => pair(cut, twoDepths ? "Depth" : DATUMS.rim, "mm");
    const cuts = html("div", {}, offered.map(cutPair));
    let datum = "rim";
    // A depth that is still the advice follows the choice. One that was typed stays.
    const chooseDatum = (chosen) => {
      datum = chosen;
      cuts.querySelectorAll("[name=size]").forEach((input, at) => {
        const advised = offered[at]?.[datum === "rim" ? 1 : 2];
        input.defaultValue = advised?.toFixed(2) ?? "";
      });
    };
    const datums = html(
      "fieldset",
      {},
      html("legend", {}, "What did you measure?"),
      Object.entries(DATUMS).map(([value, text]) => choice("datum", text, value === datum, () => chooseDatum(value))),
    );
    const more = html("button", { type: "button", onclick: () => cuts.append(cutPair([])) }, "Add another cut");
    const shape = entered?.flat_width_mm || entered?.hole_diameter_mm ? entered : loop.shape;
    const sizeName = shape.hole_diameter_mm ? "hole_diameter_mm" : "flat_width_mm";
    const size = numberInput("shape-size", shape[sizeName], "as the next cut");
    const sized = field(shape.hole_diameter_mm ? "Diameter of the hole" : "Width of the flat", size, "mm");
    const parts = {
      cut: html(
        "div",
        {},
        sized,
        twoDepths && datums,
        cuts,
        html("small", {}, "Measure what you made, and type that over the advice."),
        more,
      ),
      again: html("div", {}, html("small", {}, "The starts are averaged, which gives a surer cut.")),
      trial: html("div", {}, pair(entered?.trial ?? turn.trial ?? [], "Its mass, at the cut's radius", "g")),
      added: html("div", {}, html("small", {}, "For a mass that stays on, in place of a cut.")),
      forget: html("div"),
    };
    const names = { cut: "I made a cut", again: "No cut: I only start it again", trial: "I fixed a trial mass" };
    names.added = "I added a balancing mass";
    if (entered) names.forget = "Forget this entry";
    const suggested = turn !== loop.turns.at(-1) ? "cut" : loop.bunched ? "trial" : loop.needed ? "cut" : "again";
    const told = entered?.cuts.length ? "cut" : entered?.trial ? "trial" : entered?.added_mass ? "added" : "again";
    let kind = turn.words ? told : suggested;
    const choose = (chosen) =>
      Object.entries(parts).forEach(([name, part]) => (part.hidden = name !== (kind = chosen)));
    const radios = Object.entries(names).map(([value, text]) =>
      choice("kind", text, value === kind, () => choose(value)),
    );
    choose(kind);
    const values = () => {
      const pairs = [...parts[kind].querySelectorAll(".pair")]
        .map((one) => [...one.querySelectorAll("input")].map((input) => typedNumber(input.value)))
        .filter((values) => values.some((value) => value !== undefined));
      const sound = ([angle, amount]) => Math.abs(angle) <= 360 && amount > 0;
      if (["cut", "trial"].includes(kind) && !(pairs.length && pairs.every(sound)))
        throw new Error("Give an angle of up to 360 and a size above zero, in digits alone.");
      const done = {
        cut: { cuts: pairs, [sizeName]: typedNumber(size.value) },
        again: {},
        trial: { trial: pairs[0] },
        added: { added_mass: true },
        forget: null,
      };
      return { ...telling(turn, done[kind]), datum };
    };
    const save = (told, sure) => this.save("tell", { ...told, sure });
    showForm(`What did you do after ${turn.name}?`, [radios, Object.values(parts)], values, save);
  }
}
