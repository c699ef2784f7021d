"""The options that describe the rotor, and what they add to a result."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from strobalance.workshop.grade import Rating


def _parse_grade(text: str) -> float:
    try:
        return float(text.strip().lstrip("Gg").replace(",", "."))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a grade. Write it as 6.3 or G6.3.") from None


GradeOption = Annotated[
    float | None,
    typer.Option("--grade", metavar="G", parser=_parse_grade, help="The wanted balance grade in mm/s, as 6.3 or G6.3."),
]
MassOption = Annotated[
    float | None, typer.Option("--mass-kg", metavar="KG", help="The rotor's mass. With --rpm, it gives the grade.")
]
RpmOption = Annotated[float | None, typer.Option("--rpm", metavar="N", help="The working speed, for the force.")]


def describe_grade(rating: "Rating") -> str:
    if rating.grade_met_mm_s is None:
        return f"G{rating.grade_mm_s:.0f}, beyond every standard grade"
    return f"G{rating.grade_mm_s:.4g}, within G{rating.grade_met_mm_s:g} (class {rating.gost_class})"
