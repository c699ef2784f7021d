// What the user tells about the test: its settings, the cut's material and shape, and what was done after a run.

import { byId, html, put, typedNumber } from "./dom.js";

const MATERIALS = { aluminium: 2.7, steel: 7.85, "cast iron": 7.2, brass: 8.5, titanium: 4.5 };
const DATUMS = { rim: "Depth from the uncut rim", touch: "How much further, from where the tool first touched" };

const choice = (name, text, checked, onchange) =>
  html("label", { class: "choice" }, html("input", { type: "radio", name, checked, onchange }), text);
const field = (text, control, unit = "") => html("label", { class: "field" }, text, control, html("span", {}, unit));
const numberInput = (name, value, placeholder) =>
  html("input", { name, value, placeholder, inputmode: "decimal", autocomplete: "off" });

function select(name, options, chosen) {
  const list = options.map(([value, text]) =>
    html("option", { value: JSON.stringify(value), selected: value === chosen }, text),
  );
  return html("select", { name }, list);
}

function settingField([name, { label, unit, choices, blank, value }]) {
  return field(
    label,
    choices.length ? select(name, [[null, blank], ...choices], value) : numberInput(name, value, blank),
    unit,
  );
}

const valueOf = (control) =>
  control.matches("select") ? JSON.parse(control.value) : (typedNumber(control.value) ?? null);
const valuesIn = (id) =>
  Object.fromEntries([...byId(id).querySelectorAll("[name]")].map((one) => [one.name, valueOf(one)]));

export class JobPanel {
  #built = null;
  #massesOf = null;
  #askedAgain = null; // the run after which a second start was asked for

  /** `change(values)` saves them, and resolves when that is done or rejects with the cause. */
  constructor(change, changeInTurn, showRun) {
    Object.assign(this, { change, changeInTurn, showRun });
    byId("open-settings").onclick = () => this.#settings();
    byId("open-about").onclick = () => this.#about();
    byId("enter-step").onclick = () => this.#step(this.state.loop.turns.at(-1));
  }

  show(state) {
    this.state = state;
    const { loop, settings = {} } = state;
    byId("open-settings").disabled = byId("open-about").disabled = !state.settings;
    byId("enter-step").hidden = !loop || loop.turns.at(-1).entered;
    this.#history(loop);
    this.#masses(state.trials);
    this.#next(state);
    this.#noteSecondStart(state);
    // Built once for a test, so that typing is never interrupted.
    byId("own-settings").hidden = state.command === "cut" && !(loop?.needed && !loop.turns.at(-1).entered);
    if (this.#built === state.command || (state.command === "cut" && !loop)) return;
    this.#built = state.command;
    if (state.command === "cut") return this.#shape(loop.shape);
    if (state.command === "sensitivity") return this.#trialRadius(state.about.trial_radius_mm);
    put(
      "own-settings",
      Object.entries(settings)
        .filter(([, one]) => one.apart)
        .map(settingField),
    );
    byId("own-settings").onchange = () => this.changeInTurn({ settings: valuesIn("own-settings") });
  }

  /** The main button, while a check or a second start comes before the cut. */
  #next({ result, guide, loop }) {
    const button = (text, act, kind = "main") => html("button", { class: kind, onclick: act }, text);
    const last = loop?.turns.at(-1);
    const again = () => last?.kind === "open" && button("I will start it again", () => this.#startAgain(last));
    const editRig = () => button("Correct the rig", () => byId("to-setup").click());
    const mend = (text, turn) => turn && button(text, () => this.#step(turn));
    const deepest = (turn) => Math.max(0, ...turn.cuts.map(([, depth]) => depth));
    const cutTurns = loop?.turns.filter((turn) => ["cut", "assumed"].includes(turn.kind)) ?? [];
    const byDoubt = {
      breached: () => mend("Correct the cut's depth", cutTurns.sort((a, b) => deepest(a) - deepest(b)).at(-1)),
      disc_on: () => button("The disc was off", () => this.changeInTurn({ settings: { disc_off: true } })),
      mirrored: () => button("Lettering reads rightly", () => this.changeInTurn({ settings: { not_mirrored: true } })),
      bunched: () => !last.entered && mend("Enter the trial mass", last),
      no_change: () => mend("Correct the history", cutTurns.at(-1)),
      no_fall: again,
      cannot_tell: again,
      inches: editRig,
      wrong_size: editRig,
      estimated_rig: editRig,
      two_groups: () => button("Show where the second group begins", () => this.showRun(result.other_group)),
    };
    const decline = () => button("Skip that, and cut", () => this.changeInTurn({ one_start: true }), "");
    put("next", byDoubt[result?.doubt_codes?.[0]]?.(), guide?.second_start && [again(), decline()]);
  }

  #startAgain = ({ key, balls_deg }) => this.changeInTurn({ step: { after: key, balls_deg } });

  /** A run that arrives while a second start is asked for is that start, and not one after a cut. */
  #noteSecondStart({ guide, loop }) {
    if (!loop) return;
    const asked = loop.turns.find(({ key }) => key === this.#askedAgain);
    this.#askedAgain = guide?.second_start ? loop.turns.at(-1).key : null;
    if (asked?.kind === "assumed") this.#startAgain(asked);
  }

  /** After a change was refused, the fields show again what the result is for. */
  revert() {
    this.#built = this.#massesOf = null;
    this.show(this.state);
  }

  #shape({ density_g_cm3, flat_width_mm, hole_diameter_mm }) {
    const known = Object.entries(MATERIALS).map(([name, density]) => [density, name]);
    const named = !density_g_cm3 || known.some(([density]) => density === density_g_cm3);
    const material = select(
      "material",
      [[null, "choose…"], ...known, ["other", "other"]],
      named ? density_g_cm3 : "other",
    );
    const density = field("Its density", numberInput("density", named ? null : density_g_cm3), "g/cm³");
    const shape = select(
      "shape",
      [
        ["flat", "a flat, of width"],
        ["hole", "a hole, of diameter"],
      ],
      hole_diameter_mm ? "hole" : "flat",
    );
    const size = numberInput("size", flat_width_mm ?? hole_diameter_mm);
    shape.ariaLabel = "Shape of the cut";
    size.ariaLabel = "Size of the cut in millimetres: a flat's width along the axis, or a hole's diameter";
    density.hidden = named;
    put(
      "own-settings",
      field("Housing's material", material),
      density,
      html("div", { class: "field" }, shape, size, html("span", {}, "mm")),
    );
    byId("own-settings").onchange = () => {
      const given = valuesIn("own-settings");
      density.hidden = given.material !== "other";
      this.changeInTurn({
        settings: {
          density_g_cm3: density.hidden ? given.material : given.density,
          flat_width_mm: given.shape === "flat" ? given.size : null,
          hole_diameter_mm: given.shape === "hole" ? given.size : null,
        },
      });
    };
  }

  #trialRadius(radius_mm) {
    put("own-settings", field("Radius of the trial mass", numberInput("trial_radius_mm", radius_mm, "needed"), "mm"));
    byId("own-settings").onchange = () => this.changeInTurn(valuesIn("own-settings"));
  }

  /** The latest run is first, since its mass is the one that is asked for. */
  #masses(trials) {
    const focused = byId("masses").contains(document.activeElement) && document.activeElement.name;
    if (this.#massesOf === (this.#massesOf = JSON.stringify(trials))) return;
    const mass = ({ name, key, mass_g }) => field(name, numberInput(key, mass_g, "needed"), "g");
    put("masses", trials && [html("h3", {}, "The trial mass in each run"), trials.toReversed().map(mass)]);
    byId("masses").onchange = ({ target }) => this.changeInTurn({ masses_g: { [target.name]: valueOf(target) } });
    if (focused) document.getElementsByName(focused)[0]?.focus();
  }

  #about() {
    const line = ([name, text]) =>
      html("label", { class: "wide" }, text, html("input", { name, value: this.state.about[name] }));
    const lines = Object.entries({ name: "Name of the test", disc: "Disc", notes: "Notes" }).map(line);
    const typed = () =>
      [...byId("form-fields").querySelectorAll("input")].map((one) => [one.name, one.value.trim() || null]);
    this.#form("Name and notes", lines, () => Object.fromEntries(typed()));
  }

  #history(loop) {
    const line = (words, name, act, label) =>
      html("li", {}, html("span", {}, words), html("button", { onclick: act, "aria-label": `${name} ${label}` }, name));
    const lines = [
      ...(loop?.orphans ?? []).map(({ key, words }) =>
        line(`After a run that is gone: ${words}`, "Forget", () => this.changeInTurn({ forget: key }), words),
      ),
      ...(loop?.turns ?? [])
        .filter((turn) => turn.kind !== "open")
        .map((turn) =>
          line(`After ${turn.name}: ${turn.words}`, "Change", () => this.#step(turn), `after ${turn.name}`),
        ),
    ];
    put("history", lines.length > 0 && [html("h3", {}, "History"), html("ul", {}, lines)]);
  }

  /** A dialog that stays open until `values()` are saved. Queried values go through once the user vouches for them. */
  #form(title, content, values) {
    const dialog = byId("form-dialog");
    let queried = null;
    put("form-title", title);
    put("form-fields", content);
    byId("form-fault").hidden = byId("form-sure").hidden = true;
    const sure = byId("form-sure").querySelector("input");
    byId("form-cancel").onclick = () => dialog.close();
    dialog.querySelector("form").onsubmit = async (event) => {
      event.preventDefault();
      let sent = null;
      try {
        sent = JSON.stringify(values());
        await this.change({ ...values(), sure: sent === queried && sure.checked });
        dialog.close();
      } catch (error) {
        queried = error.ask === "depth" ? sent : null;
        [byId("form-sure").hidden, sure.checked] = [!queried, false];
        put("form-fault", error.message);
        byId("form-fault").hidden = false;
      }
    };
    dialog.showModal();
  }

  #settings() {
    const fields = Object.entries(this.state.settings).filter(([, one]) => !one.apart);
    this.#form("Settings", fields.map(settingField), () => ({ settings: valuesIn("form-fields") }));
  }

  #step(turn) {
    const { loop } = this.state;
    const pair = ([angle, amount], label, unit) =>
      html(
        "div",
        { class: "pair" },
        field("Clockwise from the mark", numberInput("angle", angle?.toFixed(1)), "°"),
        field(label, numberInput("size", amount?.toFixed(2)), unit),
      );
    const offered = turn.cuts.length ? turn.cuts : turn.kind === "open" ? loop.offer : [[]];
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
    const shape = turn.shape ?? loop.shape;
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
      trial: html("div", {}, pair(turn.trial ?? [], "Its mass, at the cut's radius", "g")),
      added: html("div", {}, html("small", {}, "For a mass that stays on, in place of a cut.")),
      forget: html("div"),
    };
    const names = { cut: "I made a cut", again: "No cut: I only start it again", trial: "I fixed a trial mass" };
    names.added = "I added a balancing mass";
    if (turn.entered) names.forget = "Forget this entry";
    let kind = { assumed: "cut", open: loop.bunched ? "trial" : loop.needed ? "cut" : "again" }[turn.kind] ?? turn.kind;
    const choose = (chosen) =>
      Object.entries(parts).forEach(([name, part]) => (part.hidden = name !== (kind = chosen)));
    const radios = Object.entries(names).map(([value, text]) =>
      choice("kind", text, value === kind, () => choose(value)),
    );
    choose(kind);
    this.#form(`What did you do after ${turn.name}?`, [radios, Object.values(parts)], () => {
      if (kind === "forget") return { forget: turn.key };
      const pairs = [...parts[kind].querySelectorAll(".pair")]
        .map((one) => [...one.querySelectorAll("input")].map((input) => typedNumber(input.value)))
        .filter((values) => values.some((value) => value !== undefined));
      const sound = ([angle, amount]) => Math.abs(angle) <= 360 && amount > 0;
      if (["cut", "trial"].includes(kind) && !(pairs.length && pairs.every(sound)))
        throw new Error("Give an angle of up to 360 and a size above zero, in digits alone.");
      const step = { after: turn.key, balls_deg: turn.balls_deg };
      if (kind === "trial") step.trial = pairs[0];
      if (kind === "cut") Object.assign(step, { cuts: pairs, [sizeName]: typedNumber(size.value) });
      if (kind === "added") step.added_mass = true;
      return { step, datum };
    });
  }
}
