"""The options that describe the rotor."""

from typing import Annotated

import typer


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
    float | None, typer.Option("--mass-kg", metavar="KG", help="The rotor's mass, for the force and the grade.")
]
RpmOption = Annotated[
    float | None, typer.Option("--rpm", metavar="N", help="Its working speed; give it with --mass-kg.")
]
