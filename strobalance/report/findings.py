"""What a stand test found, worded once for the console, the page and the report. Light to import."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strobalance.inputs.folder.files import Source

Quantity = tuple[str, float | None, str]  # label, value, unit


@dataclass(frozen=True)
class Findings:
    headline: str  # of the report
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    figures: Sequence[Quantity] = ()
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    """What `--out` saves beside the findings. It is made only then, since plots and hashes take time."""

    title: str
    command: str
    plots: Mapping[str, Figure]
    files: Sequence[tuple[str, Source]] = ()  # each with its role
    subject: str | None = None
    write_more: Callable[[Path], None] | None = None


def figure(value: float) -> str:
    """Four significant figures, but every figure before the point."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 9):z.4g}"


def known_figures(lines: Iterable[Quantity]) -> list[tuple[str, str]]:
    return [(label, f"{figure(value)} {unit}".rstrip()) for label, value, unit in lines if value is not None]


def save_findings(document: Mapping[str, Any], findings: Findings, report: Report, out: Path) -> None:
    from strobalance.json_output import write_json
    from strobalance.report.folder import RESULT_NAME, result_folder
    from strobalance.report.reports import write_stand_report
    from strobalance.view.wording import Answer

    with result_folder(out, (source.file for _, source in report.files)) as folder:
        if report.write_more:
            report.write_more(folder)
        write_stand_report(
            folder,
            Answer(findings.headline, known_figures(findings.figures), given=not document.get("error")),
            report.plots,
            title=report.title,
            subject=report.subject,
            headers=findings.headers,
            rows=findings.rows,
            remarks=findings.remarks,
            notes=document.get("notes", ()),
            warnings=document["warnings"],
            command=report.command,
            files=report.files,
        )
        write_json(folder / RESULT_NAME, document)
