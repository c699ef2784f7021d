"""Faults as the page shows them."""

from collections.abc import Mapping

from pydantic import ValidationError

from basics.atomic import system_fault
from basics.errors import StrobalanceError
from strobalance.view.page_words import for_page

_BOUNDS = {"gt": "above", "ge": "at least", "le": "at most"}


class Question(StrobalanceError):
    """The request can go ahead once the user has answered. It is then sent again, with that answer's values.

    Without `answers`, the page has a control of its own for the question, which `title` then names.
    """

    def __init__(self, message: str, title: str, answers: Mapping[str, Mapping[str, object]] | None = None) -> None:
        super().__init__(message)
        self.title, self.answers = title, answers


def explain(error: Exception) -> str:
    if isinstance(error, StrobalanceError):
        return for_page(error.words)
    if isinstance(error, OSError):
        return system_fault(error)
    if isinstance(error, ValidationError):
        limits = error.errors()[0].get("ctx", {})
        bound = next((f"{words} {limits[name]:g}" for name, words in _BOUNDS.items() if name in limits), None)
        return (
            f"That figure must be {bound}. Check it." if bound else "That cannot be used. Check it, or reload the page."
        )
    return f"Strobalance has a fault of its own ({type(error).__name__}: {error}). Please report it."
