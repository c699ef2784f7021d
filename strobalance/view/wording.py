"""Figures and short phrases that several views, the overlays and the page share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from strobalance.calc.grade import Rating, describe_grade
from strobalance.view.model import Detail, Figure

if TYPE_CHECKING:
    from calib.rig import Rig
    from strobalance.balance.unbalance import Unbalance

_ANGLES = "Angles are clockwise from {}; ± is one standard uncertainty."
CONVENTION = _ANGLES.format("the mark as the camera sees it")
CONVENTION_UNMARKED = _ANGLES.format("straight up in the picture")
CONVENTION_MATCHED = _ANGLES.format("one unnamed place on the rotor")


def measured(
    value: float,
    unit: str,
    decimals: int,
    sigma: float | None = None,
    at_least: bool = False,
    label: str = "",
    remark: str = "",
) -> Figure:
    """A value too small for `decimals` gets one more, and so does its uncertainty."""
    return Figure(label, value, unit, decimals + (0 < value < 10 ** (1 - decimals)), sigma, at_least, remark)


def fixed(value: float | None, decimals: int = 1) -> str:
    return "–" if value is None else f"{value:z.{decimals}f}".replace("-", "−")


def significant(value: float) -> str:
    """Four significant figures, but every figure before the point."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 9):z.4g}"


def quantities(*lines: tuple[str, float | None, str]) -> list[Detail]:
    """Details from (label, value, unit), without those whose value is unknown."""
    return [Detail(label, f"{significant(value)} {unit}".rstrip()) for label, value, unit in lines if value is not None]


def present(texts: Iterable[str | None]) -> list[str]:
    return [text for text in texts if text]


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def order_sentence(order: str) -> str:
    return f"The runs are in order {order}."


def seconds(time_s: float | None, at_least: bool | None = False) -> str:
    """Empty for a time that is unknown, or that is nil because the clip has no start."""
    return f"{'at least ' * bool(at_least)}{time_s:.2f} s" if time_s else ""


def angle(angle_deg: float, sigma_deg: float | None = None, label: str = "", remark: str = "") -> Figure:
    return Figure(label, round(angle_deg, 1) % 360, "°", 1, sigma_deg, remark=remark)


def degrees(angle_deg: float, sigma_deg: float | None = None) -> str:
    return str(angle(angle_deg, sigma_deg))


def amount(unbalance: Unbalance) -> str:
    return str(measured(unbalance.gmm, "g·mm", 1, unbalance.sigma_gmm, unbalance.at_least))


def unbalance_words(unbalance: Unbalance) -> str:
    if unbalance.angle_deg is None:
        return f"{amount(unbalance)}, direction unknown"
    return f"{amount(unbalance)} at {degrees(unbalance.angle_deg, unbalance.sigma_deg)}"


def of_capacity(share_pct: float | None, decimals: int = 0) -> str:
    return "" if share_pct is None else f", {share_pct:.{decimals}f} % of capacity"


def rating_details(rating: Rating | None) -> list[Detail]:
    if rating is None:
        return []
    force = measured(rating.force_n, "N", 1, at_least=rating.at_least)
    return [Detail("Its force, grade", f"{force}; {describe_grade(rating)}")]


def sizes_words(rig: Rig) -> str:
    """The balls as the rig gives them, with their mass, for the user to check."""
    return " and ".join(
        f"{row.balls} of {row.ball_diameter_mm:g} mm and {row.mass_g:.3g} g, at radius {row.radius_mm:.4g} mm"
        for row in rig.rows
    )


def shape_words(flat_width_mm: float | None, hole_diameter_mm: float | None) -> str:
    if flat_width_mm:
        return f"{flat_width_mm:g} mm flat"
    return f"{hole_diameter_mm:g} mm hole" if hole_diameter_mm else ""
