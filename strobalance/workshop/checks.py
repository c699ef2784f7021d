"""Refusal of values that cannot be. Each keyword is an option's name; None means the option was not given."""

from __future__ import annotations

from itertools import pairwise

from calib.errors import UsageError

# Far outside any workshop's values in any of our units, yet narrow enough that no formula here overflows.
SMALLEST = 1e-9
LARGEST = 1e9


def option(name: str) -> str:
    return "--" + name.replace("_", "-")


def require_finite(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not abs(value) <= LARGEST:
            raise UsageError(f"{option(name)} must be a finite number, {LARGEST:,.0f} at most in size; it is {value}.")


def require_not_negative(**values: float | None) -> None:
    require_finite(**values)
    for name, value in values.items():
        if value is not None and value < 0:
            raise UsageError(f"{option(name)} cannot be negative; it is {value:g}.")


def require_positive(**values: float | None) -> None:
    require_finite(**values)
    for name, value in values.items():
        if value is not None and value < SMALLEST:
            raise UsageError(f"{option(name)} must be above zero; it is {value:g}.")


def require_rising(**values: float) -> None:
    """Sizes that lie one inside the next, the innermost first."""
    require_positive(**values)
    for (inner, inner_value), (outer, outer_value) in pairwise(values.items()):
        if inner_value >= outer_value:
            raise UsageError(f"{option(inner)} ({inner_value:g}) must be less than {option(outer)} ({outer_value:g}).")


def require_given(purpose: str, **values: object) -> None:
    missing = [option(name) for name, value in values.items() if value is None]
    if missing:
        raise UsageError(f"{purpose} needs {' and '.join(missing)} as well.")


def refuse_together(**values: object) -> None:
    given = [option(name) for name, value in values.items() if value is not None]
    if len(given) > 1:
        raise UsageError(f"{' and '.join(given)} set the same thing. Give only one of them.")
