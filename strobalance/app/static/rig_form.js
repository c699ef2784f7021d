// The proposed rig as a form. Lengths that came from the picture follow the race's radius until they are typed over.

import { html, note, put } from "./dom.js";

const COLOURS = ["red", "yellow", "green", "blue", "white", "black"];
const SCALE_NOTE =
  "Shaded lengths are estimates from the ball's size in the picture. They are often several per cent off, and " +
  "every unbalance and cut with them. Measure the race and type its radius: the other estimates follow.";

/** A number as typed, with a decimal comma if need be. Anything else goes to the server as text, to be refused. */
export function typedNumber(text) {
  const plain = text.trim().replace(",", ".").replace("−", "-");
  if (!plain) return undefined;
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : text;
}

export class RigForm {
  #fields = []; // { path, input, numeric, proposed }
  #race;
  #discParts;

  constructor(rig, changed) {
    this.rig = rig;
    this.changed = changed;
    const several = rig.rows.length > 1;
    const rowName = (row) => (several ? ["Outer row", "Inner row"][row] : "Race");
    const [mark] = rig.marks ?? [];
    this.#discParts = html(
      "div",
      {},
      this.#estimate("Radius", ["disc", "radius_mm"]),
      this.#number("Height of its face", ["disc", "height_mm"]),
    );
    put(
      "rig-form",
      note("", SCALE_NOTE),
      rig.rows.map((_, row) => [
        html("h3", {}, rowName(row)),
        this.#estimate("Radius to the ball centres", ["rows", row, "radius_mm"]),
        !row && html("small", {}, "Measure across the race's outer wall, take away one ball's diameter, and halve it."),
        this.#number("Balls", ["rows", row, "balls"], "", ""),
        this.#number("Ball diameter", ["rows", row, "ball_diameter_mm"], "mm", ""),
        this.#number("Mass of one ball", ["rows", row, "ball_mass_g"], "g", "solid steel"),
      ]),
      html("h3", {}, "Housing"),
      this.#estimate("Radius of the rim", ["housing", "radius_mm"]),
      this.#number("Height of its face", ["housing", "face_height_mm"]),
      html(
        "small",
        {},
        "Heights are from the ball centres towards the camera, so a disc behind them has a negative one. They make the angles surer, above all in a tilted picture.",
      ),
      mark && [
        html("h3", {}, "Mark"),
        this.#choice("Colour", ["marks", 0, "colour"], [...new Set([mark.colour, ...COLOURS])]),
        this.#choice("It is on the", ["marks", 0, "on"], ["housing", "disc"]),
        this.#estimate("Radius of its middle", ["marks", 0, "radius_mm"]),
        this.#number("Height", ["marks", 0, "height_mm"], "mm", "of its surface"),
      ],
      html("h3", {}, "Disc"),
      this.#choice("A disc is mounted", ["disc"], ["no", "yes"], rig.disc ? "yes" : "no"),
      this.#discParts,
      html(
        "details",
        {},
        html("summary", {}, "Name, partitions and cutting"),
        this.#field("Name of the rig", ["name"], html("input"), ""),
        rig.rows.map((_, row) => [
          this.#number(several ? `${rowName(row)}: partitions` : "Partitions", ["rows", row, "partitions"], "", "none"),
          this.#choice("They are", ["rows", row, "partition_kind"], ["free", "fixed"]),
          this.#number("First fixed one, from the mark", ["rows", row, "partition_angle_deg"], "°", "0"),
        ]),
        this.#number("Radius of a cut", ["cut", "radius_mm"]),
        this.#number("Density of the housing, g/cm³", ["cut", "density_g_cm3"], ""),
      ),
    );
    this.#race = this.#at("rows", 0, "radius_mm");
    this.#discParts.hidden = !rig.disc;
  }

  /** Whether the race's radius is still the picture's estimate. */
  get estimated() {
    return this.#race.input.classList.contains("estimate");
  }

  /** The keys and values of the rig file. */
  values() {
    const rig = { rows: this.rig.rows.map(() => ({})) };
    if (this.rig.marks?.length) rig.marks = [{}];
    for (const { path, input, numeric } of this.#fields) {
      const value = numeric ? typedNumber(input.value) : input.value.trim() || undefined;
      if (path.length === 1 && path[0] === "disc") rig.disc ??= {};
      else if (value !== undefined)
        path.slice(0, -1).reduce((part, key) => (part[key] ??= {}), rig)[path.at(-1)] = value;
    }
    if (this.#at("disc").input.value === "no") delete rig.disc;
    for (const row of rig.rows) if (!row.partitions) delete row.partition_kind;
    return rig;
  }

  #at = (...path) => this.#fields.find((field) => field.path.join() === path.join());

  #proposed = (path) => path.reduce((part, key) => part?.[key], this.rig);

  #field(text, path, input, unit, numeric = false, value = this.#proposed(path)) {
    const field = { path, input, numeric, proposed: value };
    this.#fields.push(field);
    input.name = path.join(".");
    if (value !== undefined) input.value = value;
    input.oninput = () => this.#typed(field);
    input.onchange = () => this.changed();
    return html("label", { class: "field" }, text, input, html("span", {}, unit));
  }

  #number(text, path, unit = "mm", placeholder = "unknown") {
    return this.#field(text, path, html("input", { placeholder, autocomplete: "off" }), unit, true);
  }

  #estimate(text, path) {
    const label = this.#number(text, path);
    label.control.classList.toggle("estimate", this.#proposed(path) !== undefined);
    return label;
  }

  #choice(text, path, options, value) {
    const select = html(
      "select",
      {},
      options.map((option) => html("option", {}, option)),
    );
    return this.#field(text, path, select, "", false, value);
  }

  #typed(field) {
    field.input.classList.remove("estimate");
    const disc = this.#at("disc").input;
    if (this.#at("marks", 0, "on")?.input.value === "disc") disc.value = "yes";
    this.#discParts.hidden = disc.value === "no";
    const scale = typedNumber(field.input.value) / field.proposed;
    if (field !== this.#race || !(scale > 0)) return;
    for (const { input, proposed } of this.#fields) {
      if (input.classList.contains("estimate")) input.value = Number((proposed * scale).toFixed(1));
    }
  }
}
