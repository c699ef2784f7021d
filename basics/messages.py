"""What the program says, as values that the terminal and the page each word in their own terms."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, Self

Terms = Mapping[str, str]
"""How the terminal or the page names what a sentence may refer to: each {slot} of TERMINAL, and each Term."""

TERMINAL: Terms = {
    "on_picture": "on the review page",
    "overlay": "the overlay",
    "an_overlay": "an overlay",
    "rig_file": "the rig file",
    "add_mark": "add it to the rig file",
}


class Kind(Enum):
    """A kind of reason or warning. A member's value is its sentence, with a {slot} for each figure and each term."""

    @property
    def code(self) -> str:
        return self.name.lower()

    def __call__(self, **figures: object) -> Message:
        return Message(self, tuple(figures.items()))


@dataclass(frozen=True)
class Message:
    kind: Kind
    figures: tuple[tuple[str, object], ...] = ()  # a figure may be another message, or a phrase

    def worded(self, terms: Terms) -> str:
        return _filled(self.kind.value, dict(self.figures), terms)

    @property
    def phrase(self) -> Phrase:
        return Phrase(self.kind.value, **dict(self.figures))

    def __str__(self) -> str:
        return self.worded(TERMINAL)


class Phrase(str):
    """A string in the terminal's terms, as results and errors hold it, which can be worded again in others.

    Adding to it gives a plain string, so make it a figure of a longer phrase instead.
    """

    template: str
    figures: dict[str, object]

    def __new__(cls, template: str, /, **figures: object) -> Self:
        phrase = super().__new__(cls, _filled(template, figures, TERMINAL))
        phrase.template, phrase.figures = template, figures
        return phrase

    def worded(self, terms: Terms) -> str:
        return _filled(self.template, self.figures, terms)

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, Any]]:
        return (self.template,), self.figures


class Term(Phrase):
    """Words about an option or a key of the rig file. `Terms` that list its name replace them whole."""

    name: str

    def __new__(cls, name: str, template: str, /, **figures: object) -> Self:
        term = super().__new__(cls, template, **figures)
        term.name = name
        return term

    def worded(self, terms: Terms) -> str:
        return _filled(terms.get(self.name, self.template), self.figures, terms)

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, Any]]:
        return (self.name, self.template), self.figures


def option(name: str) -> Term:
    """An option, by its keyword in Python: a flag in the terminal, and a label in the page."""
    flag = "--" + name.replace("_", "-")
    return Term(flag, flag)


def ending_in(words: str, name: str, end: str = ".") -> Phrase:
    """A sentence whose last word is an option."""
    return joined("", (words, option(name), end))


def give(name: str) -> Term:
    """The advice to give an option."""
    return Term("give", "give {option}", option=option(name))


def technical(cause: str) -> Term:
    """A library's own account of a fault, in brackets. The terminal shows it, and the page leaves it out."""
    return Term("technical", " ({cause})", cause=cause)


def worded(words: Message | str, terms: Terms) -> str:
    return words.worded(terms) if isinstance(words, Message | Phrase) else words


def joined(separator: str, parts: Iterable[Message | str]) -> Phrase:
    figures = {f"part{place}": part for place, part in enumerate(parts)}
    return Phrase(separator.join(f"{{{name}}}" for name in figures), **figures)


def _filled(template: str, figures: Mapping[str, object], terms: Terms) -> str:
    own = {name: one.worded(terms) if isinstance(one, Message | Phrase) else one for name, one in figures.items()}
    return template.format_map({**terms, **own})
