"""`stand`: the stand's tests other than the three algorithms, in the order that they are made."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from strobalance.cli.flags import (
    GradeOption,
    JsonOption,
    MassOption,
    OutOption,
    RpmOption,
    RunsArgument,
    quantity,
    with_flags,
)
from strobalance.cli.printing import finish, listed_numbers, measured
from strobalance.options import Options
from strobalance.stand.runout import LIMIT_MM

_OVERRIDES = "order", "burst_s", "join", "fields", "slow_motion"

app = typer.Typer(help="The other stand tests: capacity, runout, sensitivity, vibration.", no_args_is_help=True)


@app.command()
def capacity(
    rig: Annotated[Path | None, quantity("FILE", "The rig file. Default: rig.toml in this folder.")] = None,
    radius_mm: Annotated[float | None, quantity("MM", "With no rig file: the radius of the ball centres.")] = None,
    balls: Annotated[int | None, quantity("N", "With no rig file: how many balls there are.")] = None,
    ball_diameter_mm: Annotated[float | None, quantity("MM", "With no rig file: their diameter.")] = None,
    ball_mass_g: Annotated[float | None, quantity("G", "With no rig file: one's mass. Default: steel.")] = None,
    mass_kg: MassOption = None,
    rpm: RpmOption = None,
    grade: GradeOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """The greatest unbalance that the balls can cancel, and the grade that it equals for a disc."""
    from strobalance.answers.stand import capacity as answer

    row = {"radius_mm": radius_mm, "balls": balls, "ball_diameter_mm": ball_diameter_mm, "ball_mass_g": ball_mass_g}
    finish(answer(rig, row, mass_kg, rpm, grade), as_json, out)


@app.command()
def runout(
    table: Annotated[
        Path | None, typer.Argument(metavar="[TABLE]", help="CSV or XLSX: angle_deg, radial_mm, axial_mm.")
    ] = None,
    radial_mm: Annotated[
        list[str] | None, quantity('"MM ..."', "With no table: radial readings, evenly round, or their total.")
    ] = None,
    axial_mm: Annotated[list[str] | None, quantity('"MM ..."', "With no table: the axial ones.")] = None,
    limit_mm: Annotated[float, typer.Option(metavar="MM", help="The greatest span that passes.")] = LIMIT_MM,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Whether the race runs true, from dial readings round it, and its eccentricity."""
    from strobalance.answers.stand import runout as answer

    typed = listed_numbers("--radial-mm", radial_mm), listed_numbers("--axial-mm", axial_mm)
    finish(answer(table, *typed, limit_mm), as_json, out)


@app.command()
@with_flags(["rig", "lens", "corrections", "sigma_deg", "pixel_aspect", *_OVERRIDES, "rpm"])
def sensitivity(
    inputs: RunsArgument,
    radius_mm: Annotated[float, quantity("MM", "The radius at which the trial mass sits.")],
    options: Options,
    mass_g: Annotated[
        list[str] | None,
        quantity(
            '"G ..."', 'The trial mass of each run, 0 for a baseline: "0 2 1 0.5". Default: the page\'s, or mass_g.'
        ),
    ] = None,
    scatter_gmm: Annotated[
        float | None, quantity("GMM", "The restart scatter, if there is one baseline. Default: 2 % of capacity.")
    ] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """The least trial mass that the balls answer, as a share of the capacity.

    Run with no trial mass, then with one that is halved from run to run. It names the next mass to try.
    """
    from strobalance.answers.sensitivity import sensitivity as answer

    given = partial(answer, radius_mm=radius_mm, masses_g=listed_numbers("--mass-g", mass_g), scatter_gmm=scatter_gmm)
    finish(measured(given, inputs, options, out), as_json, out)


@app.command()
def vibration(
    without: Annotated[str, typer.Argument(metavar="WITHOUT", help="An amplitude or a table, without the balancer.")],
    with_: Annotated[str, typer.Argument(metavar="WITH", help="The same with the balancer.")],
    bare: Annotated[
        str | None, typer.Argument(metavar="[BARE]", help="The same of the bare machine, with no disc or balancer.")
    ] = None,
    rpm: Annotated[float | None, quantity("N", "The rotor's speed. Default: from a tacho or rpm column.")] = None,
    pulses_per_turn: Annotated[int, typer.Option(metavar="N", help="Of the tacho column.")] = 1,
    column: Annotated[str | None, quantity("NAME", "The signal's heading, where a table has several.")] = None,
    rate_hz: Annotated[float | None, quantity("HZ", "Samples a second, in place of a column of times.")] = None,
    m_s2_per_count: Annotated[float | None, quantity("F", "The sensor's m/s² for one count.")] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """How much of the vibration the balancer removes.

    Give two amplitudes, or two accelerometer tables (CSV or XLSX) with t_s, accel and perhaps tacho.
    """
    from strobalance.answers.stand import vibration as answer

    finish(answer(without, with_, bare, rpm, pulses_per_turn, column, rate_hz, m_s2_per_count), as_json, out)
