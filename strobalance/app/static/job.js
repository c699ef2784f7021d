// What the user tells about the test: its settings, the cut's material and shape, and the answers to its checks.

import { byId, html, put } from "./dom.js";
import { button, field, numberInput, select, showForm, valueOf, valuesIn } from "./form.js";
import { History } from "./history.js";

const MATERIALS = { aluminium: 2.7, steel: 7.85, "cast iron": 7.2, brass: 8.5, titanium: 4.5 };

function settingField([name, { label, unit, choices, blank, value }]) {
  return field(
    label,
    choices.length ? select(name, [[null, blank], ...choices], value) : numberInput(name, value, blank),
    unit,
  );
}

export class JobPanel {
  #built = null;
  #massesOf = null;

  /** `save(route, values)` resolves when they are saved, or rejects with the cause. `saveInTurn` shows the cause. */
  constructor(save, saveInTurn, showRun) {
    Object.assign(this, { saveInTurn, showRun, history: new History(save, saveInTurn) });
    this.change = (values) => save("job", values);
    this.changeInTurn = (values) => saveInTurn("job", values);
    byId("open-settings").onclick = () => this.#settings();
    byId("open-about").onclick = () => this.#about();
    byId("speed").onchange = () => this.changeInTurn({ settings: valuesIn("speed") });
  }

  show(state) {
    this.state = state;
    const { loop, settings = {} } = state;
    byId("open-settings").disabled = byId("open-about").disabled = !state.settings;
    this.history.show(loop);
    this.#masses(state.trials);
    this.#unused(state.unused ?? []);
    this.#next(state);
    const wantsSpeed = settings.rpm && (loop?.bunched || state.command === "sensitivity");
    if (!byId("speed").contains(document.activeElement))
      put("speed", wantsSpeed && settingField(["rpm", settings.rpm]));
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
    const last = loop?.turns.at(-1);
    const again = () => last && !last.entered && button("I will start it again", () => this.history.tell(last, {}));
    const editRig = () => button("Correct the rig", () => byId("to-setup").click());
    const mend = (text, turn) => turn && button(text, () => this.history.enter(turn));
    const cutTurns = loop?.turns.filter((turn) => turn.entered?.cuts.length) ?? [];
    const deepest = (turn) => Math.max(...turn.entered.cuts.map(([, depth]) => depth));
    const byDoubt = {
      breached: () => mend("Correct the cut's depth", cutTurns.sort((a, b) => deepest(a) - deepest(b)).at(-1)),
      disc_on: () => button("The disc was off", () => this.changeInTurn({ settings: { disc_off: true } })),
      mirrored: () =>
        result.from_front_camera &&
        button("Lettering reads rightly", () => this.changeInTurn({ settings: { not_mirrored: true } })),
      bunched: () => !last.entered && mend("Enter the trial mass", last),
      cut_differs: () => mend("Correct the cut", cutTurns.at(-1)),
      no_change: () => mend("Correct the history", cutTurns.at(-1)),
      no_fall: again,
      cannot_tell: again,
      inches: editRig,
      wrong_size: () => [
        editRig(),
        button("I measured again: it is right", () => this.changeInTurn({ settings: { sizes_right: true } }), ""),
      ],
      estimated_rig: editRig,
      two_groups: () => button("Show where the second group begins", () => this.showRun(result.other_group)),
    };
    const decline = () => button("Skip that, and cut", () => this.changeInTurn({ one_start: true }), "");
    put("next", byDoubt[result?.doubt_codes?.[0]]?.(), guide?.second_start && [again(), decline()]);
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
    const tell = (runs, mass_g) => this.saveInTurn("tell", { runs, told: { mass_g } });
    const mass = ({ name, runs, mass_g }) => field(name, numberInput(runs.join(), mass_g, "needed"), "g");
    const untold = trials?.filter(({ mass_g }) => mass_g === null) ?? [];
    const which = untold.length > 1 ? `the ${untold.length} runs that lack one` : untold[0]?.name;
    const none = () => tell(untold.map(({ runs }) => runs).flat(), 0);
    put(
      "masses",
      trials && [
        html("h3", {}, "The trial mass in each run"),
        which && button(`No mass was on in ${which}`, none, ""),
        trials.toReversed().map(mass),
      ],
    );
    byId("masses").onchange = ({ target }) => tell(target.name.split(","), valueOf(target));
    if (focused) document.getElementsByName(focused)[0]?.focus();
  }

  /** Of the remounts, the pictures that cannot be used. */
  #unused(runs) {
    const line = ({ name, runs, used, could }) => {
      const words = used ? `used up mounting ${used}.` : "is not used, and uses up no mounting.";
      const tell = () => this.saveInTurn("tell", { runs, told: { mounting: used ? null : could } });
      return html(
        "p",
        {},
        `${name} ${words} `,
        button(used ? "No, I repeated it" : "No, I turned the disc on", tell, ""),
      );
    };
    put("unused", runs.map(line));
  }

  #about() {
    const line = ([name, text]) =>
      html("label", { class: "wide" }, text, html("input", { name, value: this.state.about[name] }));
    const lines = Object.entries({ name: "Name of the test", disc: "Disc", notes: "Notes" }).map(line);
    const typed = () =>
      [...byId("form-fields").querySelectorAll("input")].map((one) => [one.name, one.value.trim() || null]);
    showForm("Name and notes", lines, () => Object.fromEntries(typed()), this.change);
  }

  #settings() {
    const fields = Object.entries(this.state.settings).filter(([, one]) => !one.apart);
    showForm("Settings", fields.map(settingField), () => ({ settings: valuesIn("form-fields") }), this.change);
  }
}
