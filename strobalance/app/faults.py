"""Faults as the page shows them."""

from basics.errors import StrobalanceError
from strobalance.view.page_words import for_page


class Question(StrobalanceError):
    """The request can go ahead once the user has answered. `ask` tells the page which question to put."""

    def __init__(self, message: str, ask: str) -> None:
        super().__init__(message)
        self.ask = ask


def explain(error: Exception) -> str:
    if isinstance(error, StrobalanceError):
        return for_page(error.words)
    return f"Strobalance has a fault of its own ({type(error).__name__}: {error}). Please report it."
