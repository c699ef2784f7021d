"""The parts of a rig as its file spells them. Each is a named Term, so that a form can show its own label instead."""

from __future__ import annotations

from basics.messages import Term

REPEATED = ("rows", "marks")


def section(name: str, number: int | None = None) -> Term:
    """A section's heading. `number` counts repeated sections from 1."""
    heading = f"[[{name}]]" if name in REPEATED else f"[{name}]"
    return Term(f"{heading} {number}", f"{heading} {number}") if number else Term(heading, heading)


def key(name: str) -> Term:
    return Term(f"key {name}", "{name}", name=name)


def entry(name: str, value: object) -> Term:
    return Term(f"entry {name}", "{name} = {value}", name=name, value=value)


def within(where: str, what: str) -> Term:
    """A key or an entry of a section."""
    return Term("within", "{where} {what}", where=where, what=what)
