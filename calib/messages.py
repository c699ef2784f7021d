"""Reasons and doubts as values: a kind, which has a code and a sentence, and the figures that go into it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

Terms = Mapping[str, str]
"""How one way in names the things that a sentence may refer to."""

TERMINAL: Terms = {"on_picture": "on the review page", "rig_file": "the rig file"}


class Kind(Enum):
    """A member's value is its sentence, with a {slot} for each figure and each term."""

    @property
    def code(self) -> str:
        return self.name.lower()

    def __call__(self, **figures: object) -> Message:
        return Message(self, tuple(figures.items()))


@dataclass(frozen=True)
class Message:
    kind: Kind
    figures: tuple[tuple[str, object], ...] = ()  # a figure may be another message

    def worded(self, terms: Terms) -> str:
        figures = {name: one.worded(terms) if isinstance(one, Message) else one for name, one in self.figures}
        return str(self.kind.value).format_map({**terms, **figures})

    def __str__(self) -> str:
        return self.worded(TERMINAL)
