"""A result as Python's prompt and a notebook show it."""

from __future__ import annotations

from strobalance.answers.results import AnyResult
from strobalance.report.page import rendered
from strobalance.view import view_of


def brief_text(result: AnyResult) -> str:
    """Whatever speaks against the answer comes first."""
    view = view_of(result)
    doubts = (f"{one.title}. {one.subject}{one.heading.rstrip('?')}." for one in view.doubts)
    warnings = [f"(warnings: {len(view.warnings)})"] * bool(view.warnings)
    return f"<{type(result).__name__}: {' '.join([*doubts, view.headline, *view.hazards, *warnings])}>"


def notebook_html(result: AnyResult) -> str:
    from strobalance.report.plot_files import embedded, plots_of

    plots = [embedded(*one) for one in plots_of(result).items()]
    return rendered("notebook.html", view=view_of(result), plots=plots)
