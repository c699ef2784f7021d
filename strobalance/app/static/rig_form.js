// A rig as a form, in what calipers give: diameters and depths. The drawing shows the length that is being typed.

import { byId, html, note, put, typedNumber } from "./dom.js";

const COLOURS = ["red", "yellow", "green", "blue", "white", "black"];
const SCALE_NOTE =
  "Shaded lengths are estimates from the picture, often several per cent off. Measure, and type over them.";
// A length that is typed should agree with the picture: loosely for the race, which sets the scale, and closely after.
const RACE_SLACK = 0.2;
const SCALED_SLACK = 0.06;
const RIM_SLACK = 0.3; // the proposal may have taken a chamfer or the disc's label for the rim
const ON_THE_RIM = 0.04;
const round = (value) => (Number.isFinite(value) ? Number(value.toFixed(3)) : undefined);

export async function loadDrawing() {
  const text = await (await fetch("lengths.svg")).text();
  put("drawing", new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
}

export class RigForm {
  #fields = new Map(); // by name: { input, label, read(), estimate() }

  /** `rig` is a proposal from a picture when `proposed`, and else a saved one. What the form does not show is kept. */
  constructor(rig, proposed, changed) {
    Object.assign(this, { rig, proposed, changed });
    this.marks = (rig.marks ?? []).map((mark) => ({ ...mark }));
    const several = rig.rows.length > 1;
    const [outer] = rig.rows;
    const { radius_mm: rim, face_height_mm: face, radius_estimated } = rig.housing ?? {};
    const discHeight = rig.disc?.height_mm;
    this.discParts = html(
      "div",
      {},
      this.#scaled("disc", "Disc's diameter", 2, rig.disc?.radius_mm, proposed),
      this.#number("drop", "From the face down to the disc", round(face - discHeight)),
    );
    this.markParts = html("div");
    put(
      "rig-form",
      (proposed || outer.radius_estimated || radius_estimated) && note("", SCALE_NOTE),
      this.#field("name", "Name of this balancer", html("input"), rig.name, "", (text) => text.trim() || undefined),
      rig.rows.map((row, at) => {
        const name = several ? ["Outer", "Inner"][at] : "";
        const across = () => 2 * row.radius_mm * this.#scale(at) + (this.#value(`ball-${at}`) ?? row.ball_diameter_mm);
        const ball = proposed && at ? undefined : row.ball_diameter_mm;
        return [
          this.#number(`ball-${at}`, `${name} ball's diameter`.trim().replace(/^b/, "B"), ball, "mm", "needed"),
          this.#number(
            `race-${at}`,
            `${name} race, across its outer wall`.trim().replace(/^r/, "R"),
            round(2 * row.radius_mm + row.ball_diameter_mm),
            "mm",
            "needed",
            (proposed || row.radius_estimated) && across,
          ),
        ];
      }),
      this.#scaled("rim", "Housing's diameter at the rim", 2, rim, proposed || radius_estimated),
      this.#number("depth", "Race's depth, from the face", round(face + outer.ball_diameter_mm / 2)),
      this.#choice("has-disc", "Is a disc mounted?", ["", "no", "yes"], proposed ? "" : rig.disc ? "yes" : "no"),
      this.discParts,
      this.markParts,
      html(
        "details",
        {},
        html("summary", {}, "The balls' count and mass, partitions"),
        rig.rows.map((row, at) => [
          several && html("h3", {}, ["Outer row", "Inner row"][at]),
          this.#number(`balls-${at}`, "Balls", row.balls, "", "needed"),
          this.#number(`mass-${at}`, "Mass of one ball", row.ball_mass_g, "g", "solid steel"),
          this.#number(`partitions-${at}`, "Partitions", row.partitions, "", "none"),
          this.#choice(`kind-${at}`, "They are", ["free", "fixed"], row.partition_kind),
          this.#number(`first-${at}`, "First fixed one, from the mark", row.partition_angle_deg, "°", "0"),
        ]),
      ),
    );
    this.#showMarks();
    this.#follow();
  }

  /** The labels of the lengths that a cut depends on, and that are not measured yet. */
  get unmeasured() {
    const names = [...this.rig.rows.map((_, at) => `race-${at}`), "rim"];
    const open = (name) => this.#isEstimate(name) || this.#value(name) === undefined;
    return names.filter(open).map((name) => this.#fields.get(name).label);
  }

  /** Typed lengths that the picture contradicts. */
  get doubts() {
    if (!this.proposed) return [];
    return [...this.#fields].flatMap(([name, { estimate, label }]) => {
      const off = Math.abs(this.#value(name) / (estimate && estimate()) - 1);
      const checked = /^race|^rim/.test(name) && !this.#isEstimate(name);
      if (!(checked && Number.isFinite(off) && off > ({ "race-0": RACE_SLACK, rim: RIM_SLACK }[name] ?? SCALED_SLACK)))
        return [];
      return [`${label}: the picture suggests about ${estimate().toFixed(0)} mm. Check it against the drawing.`];
    });
  }

  /** The keys and values of the rig file. Throws while something needed is missing. */
  values() {
    for (const [name, { input, label }] of this.#fields) {
      const value = this.#value(name);
      if (input.inputMode && typeof value === "string") throw new Error(`${label}: write it in digits alone.`);
      if (value === undefined && (input.placeholder === "needed" || name === "has-disc"))
        throw Object.assign(new Error(`Still to fill in: ${label}`), { unfinished: true });
    }
    const value = (name) => this.#value(name);
    const rows = this.rig.rows.map((row, at) => ({
      ...row,
      radius_mm: round((value(`race-${at}`) - value(`ball-${at}`)) / 2),
      radius_estimated: this.#isEstimate(`race-${at}`) || undefined,
      balls: value(`balls-${at}`),
      ball_diameter_mm: value(`ball-${at}`),
      ball_mass_g: value(`mass-${at}`),
      partitions: value(`partitions-${at}`),
      partition_kind: value(`partitions-${at}`) ? value(`kind-${at}`) : undefined,
      partition_angle_deg: value(`first-${at}`),
    }));
    const face = round(value("depth") - value("ball-0") / 2);
    const rim = { radius_mm: round(value("rim") / 2), radius_estimated: this.#isEstimate("rim") || undefined };
    // Without the face's height, the form cannot show the disc's, which then stays as it was.
    const height_mm = face === undefined ? this.rig.disc?.height_mm : round(face - value("drop"));
    const disc = value("has-disc") === "yes" ? { radius_mm: round(value("disc") / 2), height_mm } : undefined;
    const marks = this.marks.map((mark, at) => ({
      ...mark,
      colour: value(`colour-${at}`),
      on: value(`on-${at}`),
      // An estimate holds only at the height of the part that it was made for.
      radius_mm: this.#isEstimate(`mark-${at}`) && value(`on-${at}`) !== mark.on ? undefined : value(`mark-${at}`),
      angle_deg: at ? value(`angle-${at}`) : undefined,
    }));
    if (!disc && marks.some(({ on }) => on === "disc"))
      throw new Error("A mark is on the disc, but no disc is mounted. Change one of the two.");
    return { ...this.rig, name: value("name"), rows, housing: { ...rim, face_height_mm: face }, disc, marks };
  }

  #showMarks() {
    const change = (act) => () => {
      this.marks.forEach((mark, at) => {
        const [colour, on, radius_mm, angle_deg] = ["colour", "on", "mark", "angle"].map((key) =>
          this.#value(`${key}-${at}`),
        );
        Object.assign(mark, { colour, on, radius_mm, angle_deg });
        for (const key of ["colour", "on", "mark", "angle"]) this.#fields.delete(`${key}-${at}`);
      });
      act();
      this.#showMarks();
      this.changed();
    };
    const estimated = this.proposed && !this.markParts.children.length;
    const parts = this.marks.map((mark, at) => [
      html("h3", {}, at ? `Mark ${at + 1}` : "The mark that angles count from"),
      this.#choice(`colour-${at}`, "Colour", [...new Set([mark.colour, ...COLOURS])], mark.colour),
      this.#choice(`on-${at}`, "It is on the", ["housing", "disc"], mark.on),
      this.#scaled(`mark-${at}`, "From the axis to its middle", 1, mark.radius_mm, estimated),
      at > 0 && this.#number(`angle-${at}`, "Clockwise from the first mark", mark.angle_deg, "°", "needed"),
    ]);
    const button = (text, act) => html("button", { onclick: change(act) }, text);
    const buttons = [
      button("Add a mark", () => this.marks.push({ colour: "red" })),
      this.marks.length > 0 && button("Remove the last mark", () => this.marks.pop()),
    ];
    this.markParts.replaceChildren(html("div", {}, parts, html("div", { class: "line" }, buttons)));
  }

  #value = (name) => this.#fields.get(name)?.read();

  #isEstimate = (name) => this.#fields.get(name).input.classList.contains("estimate");

  /** Of every estimate but the outer race's own, once that is measured. */
  #scale(row = 1) {
    if (!row || this.#isEstimate("race-0")) return 1;
    const scale = (this.#value("race-0") - this.#value("ball-0")) / 2 / this.rig.rows[0].radius_mm;
    return scale > 0 ? scale : 1;
  }

  #follow() {
    this.discParts.hidden = this.#value("has-disc") !== "yes";
    for (const [name, { input, estimate }] of this.#fields) {
      if (this.#isEstimate(name)) input.value = Number(estimate().toFixed(1));
    }
    // The picture does not always tell the rim from the disc's edge, but the calipers do.
    if (!this.proposed || this.#isEstimate("rim") || !(this.#value("rim") > this.#value("race-0"))) return;
    this.marks.forEach((_, at) => {
      const { input, chosen } = this.#fields.get(`on-${at}`);
      const across = (2 * this.#value(`mark-${at}`)) / this.#value("rim");
      if (!chosen && Math.abs(across - 1) > ON_THE_RIM) input.value = across > 1 ? "disc" : "housing";
    });
  }

  #field(name, label, input, value, unit, parse, estimate) {
    this.#fields.set(name, { input, label, estimate, read: () => parse(input.value) });
    input.name = name;
    if (value !== undefined) input.value = value;
    input.classList.toggle("estimate", Boolean(estimate));
    input.oninput = () => {
      input.classList.remove("estimate");
      this.#fields.get(name).chosen = true;
      this.#follow();
    };
    input.onchange = () => this.changed();
    input.onfocus = () => {
      input.select?.();
      const id = `length-${name.startsWith("mark") ? "mark" : name}`;
      for (const part of byId("drawing").querySelectorAll("[id]")) part.classList.toggle("asked", part.id === id);
    };
    return html("label", { class: "field" }, label, input, html("span", {}, unit));
  }

  #number(name, label, value, unit = "mm", placeholder = "unknown", estimate = undefined) {
    const input = html("input", { placeholder, autocomplete: "off", inputmode: "decimal" });
    return this.#field(name, label, input, value, unit, typedNumber, estimate || undefined);
  }

  /** A length that is `times` a radius of the rig. */
  #scaled(name, label, times, radius_mm, estimated) {
    const estimate = estimated && radius_mm !== undefined && (() => times * radius_mm * this.#scale());
    return this.#number(name, label, round(times * radius_mm), "mm", "unknown", estimate);
  }

  #choice(name, label, options, value) {
    const list = options.map((option) => html("option", { value: option }, option || "choose…"));
    return this.#field(name, label, html("select", {}, list), value, "", (text) => text || undefined);
  }
}
