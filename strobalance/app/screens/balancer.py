"""A balancer's tests in the study's order, with what is still to do: as its page, and as its report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import strobalance
from strobalance.answers.results import AnyResult
from strobalance.app.screens.review.settings import TESTS
from strobalance.report.page import rendered
from strobalance.report.plot_files import embedded, plots_of
from strobalance.view import view_of
from strobalance.view.model import Table, View
from strobalance.view.page_words import PAGE

Entry = Mapping[str, Any]  # of the list of tests
OPTIONAL = {"camera", "lens", "track"}  # no steps of the study


def steps_of(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """From one balancer's tests, the latest first. A step is done when its latest test is."""
    steps = []
    for test, (title, _, purpose) in TESTS.items():
        own = [one for one in entries if one["test"] == test]
        status = (
            "done"
            if own and own[0]["finished"]
            else "not finished"
            if own
            else "optional"
            if test in OPTIONAL
            else "to do"
        )
        steps.append({"test": test, "title": title, "purpose": purpose, "tests": own[::-1], "status": status})
    return steps


def headline_of(steps: Sequence[Entry]) -> str:
    left = [step["title"].lower() for step in steps if step["status"] != "done" and step["test"] not in OPTIONAL]
    return f"Still to do: {', '.join(left)}." if left else "Every test of the study is done."


def report_of(name: str, steps: Sequence[Entry], results: Mapping[str, AnyResult]) -> str:
    """`results` are by the tests' keys. A test that has none is only listed."""
    rows = [
        [step["title"], step["status"], *((one["name"], one["date"], one["result"]) if one else ("", "", ""))]
        for step in steps
        for one in step["tests"] or [None] * (step["status"] != "optional")
    ]
    table = Table("steps", "", ["Step", "State", "Test", "Date", "Result"], rows, range(5))
    shown = [results[one["key"]] for step in steps for one in step["tests"] if one["key"] in results]
    return rendered(
        "balancer.html",
        title=f"Balancer: {name}",
        version=strobalance.__version__,
        overview=View(headline=headline_of(steps), tables=[table]),
        tests=[(view_of(one, PAGE), [embedded(*plot) for plot in plots_of(one).items()]) for one in shown],
    )
