"""The `cut` command."""

from typing import TYPE_CHECKING, Annotated

import typer

import strobalance
from strobalance.cli.console import progress_bar, say
from strobalance.cli.options import (
    CorrectionsOption,
    JsonOption,
    LensOption,
    OutOption,
    PixelAspectOption,
    RigOption,
    RunsArgument,
    SigmaOption,
)
from strobalance.cli.results import finish, print_answer, print_runs
from strobalance.cli.rotor import GradeOption, MassOption, RpmOption

if TYPE_CHECKING:
    from strobalance.results import CutResult


def cut(
    inputs: RunsArgument,
    rig: RigOption = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    tolerance_gmm: Annotated[
        float | None,
        typer.Option(metavar="GMM", help="Stop under this unbalance. Default: by --grade, or 2 % of capacity."),
    ] = None,
    grade: GradeOption = None,
    mass_kg: MassOption = None,
    rpm: RpmOption = None,
    cut_radius_mm: Annotated[float | None, typer.Option(metavar="MM", help="The radius of the cut, L.")] = None,
    density_g_cm3: Annotated[
        float | None, typer.Option(metavar="D", help="Of the housing: aluminium 2.7, steel 7.85, brass 8.5.")
    ] = None,
    flat_width_mm: Annotated[
        float | None, typer.Option(metavar="MM", help="Give the depth of a flat this wide along the axis.")
    ] = None,
    hole_diameter_mm: Annotated[
        float | None, typer.Option(metavar="MM", help="Give the depth of a radial hole of this diameter.")
    ] = None,
    sigma_deg: SigmaOption = 1.0,
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Algorithm 2.1: where and how much to cut to balance the housing.

    Run the housing with no disc. Give every run so far: the cut is the one to make after the last.
    """
    if out is not None:
        from strobalance.report.cut_sheet import withdraw_sheet

        withdraw_sheet(out)
    with progress_bar("Measuring") as progress:
        result = strobalance.cut(
            inputs,
            rig=rig,
            lens=lens,
            corrections=corrections,
            tolerance_gmm=tolerance_gmm,
            grade=grade,
            mass_kg=mass_kg,
            rpm=rpm,
            cut_radius_mm=cut_radius_mm,
            density_g_cm3=density_g_cm3,
            flat_width_mm=flat_width_mm,
            hole_diameter_mm=hole_diameter_mm,
            sigma_deg=sigma_deg,
            pixel_aspect=pixel_aspect,
            progress=progress,
        )
    finish(result, _show, as_json, out)


def _show(result: "CutResult") -> None:
    from strobalance.report import wording

    print_runs(result)
    if result.cut is None:
        return
    print_answer(wording.cut_headline(result.cut), wording.cut_details(result.cut, result.rig, result.rating))
    if result.cut.needed:
        say("\n".join(["Then run it again.", "", result.cut.assumption, *result.cut.safety]))
