"""The `stand capacity` command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from calib.errors import RigError
from strobalance.cli.options import JsonOption, OutOption
from strobalance.cli.rotor import GradeOption, MassOption, RpmOption
from strobalance.cli.side_tools import figure, quantity
from strobalance.cli.stand.findings import Findings, Report, present

if TYPE_CHECKING:
    from strobalance.workshop.capacity import CapacityResult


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
    from calib.rig_file import RIG_NAME, load_rig, rig_in, rig_warnings
    from strobalance.workshop.capacity import judge_capacity, rig_of_one_row
    from strobalance.workshop.checks import refuse_together, require_given

    row = {"radius_mm": radius_mm, "balls": balls, "ball_diameter_mm": ball_diameter_mm}
    for name, value in (row | {"ball_mass_g": ball_mass_g}).items():
        refuse_together(rig=rig, **{name: value})
        if value is not None:
            require_given("A balancer with no rig file", **row)
    if radius_mm is not None and balls is not None and ball_diameter_mm is not None:
        balancer = rig_of_one_row(radius_mm, balls, ball_diameter_mm, ball_mass_g)
    elif rig := rig or rig_in(Path()):
        balancer = load_rig(rig)
    else:
        raise RigError(f"There is no {RIG_NAME} here. Give --rig FILE, or --radius-mm, --balls and --ball-diameter-mm.")
    result = judge_capacity(balancer, mass_kg, rpm, grade)
    result = replace(result, warnings=(*rig_warnings(balancer), *result.warnings))

    def report() -> Report:
        from strobalance.report.provenance import command_line, hashed
        from strobalance.report.stand_plots import capacity_figure

        settings = {"rig": rig, **row, "ball_mass_g": ball_mass_g, "mass_kg": mass_kg, "rpm": rpm, "grade": grade}
        command, plots = command_line("stand capacity", [], settings), {"capacity": capacity_figure(balancer)}
        return Report("Capacity of the balancer", command, plots, hashed("rig", rig), balancer.name)

    present(vars(result), _findings(result), as_json, out, report)


def _findings(result: "CapacityResult") -> Findings:
    from strobalance.workshop.grade import describe_grade

    varies = figure(result.capacity_gmm) != figure(result.greatest_capacity_gmm)
    equal = result.rating and f"The capacity equals {describe_grade(result.rating)}."
    return Findings(
        f"The balls can cancel an unbalance of up to {figure(result.capacity_gmm)} g·mm, in any direction.",
        figures=[
            ("Capacity, in the weakest direction" if varies else "Capacity", result.capacity_gmm, "g·mm"),
            ("In the strongest", result.greatest_capacity_gmm if varies else None, "g·mm"),
            ("Force that it cancels", result.rating.force_n if result.rating else None, "N"),
            (f"Permitted by G{result.wanted_grade_mm_s or 0:g}", result.wanted_gmm, "g·mm"),
            ("Classes between the two", result.classes_between, ""),
        ],
        remarks=[remark for remark in (equal, result.advice) if remark],
    )
