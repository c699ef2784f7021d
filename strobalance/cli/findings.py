"""What a stand test found, worded once for both the console and the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.errors import OutputError
from strobalance.cli.console import print_table, say
from strobalance.cli.printing import Quantity, known_figures, show, show_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from strobalance.inputs.files import Source


@dataclass(frozen=True)
class Findings:
    headline: str  # of the report
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    figures: Sequence[Quantity] = ()
    remarks: Sequence[str] = ()

    def print(self) -> None:
        if self.rows:
            print_table(self.headers, self.rows)
        if self.rows and self.figures:
            say()
        show_figures(*self.figures)
        for remark in self.remarks:
            say(remark)


@dataclass(frozen=True)
class Report:
    """What `--out` saves beside the findings. It is made only then, since plots and hashes take time."""

    title: str
    command: str
    plots: Mapping[str, "Figure"]
    files: Sequence[tuple[str, "Source"]] = ()  # each with its role
    subject: str | None = None
    write_more: Callable[[Path], None] | None = None


def present(
    document: Mapping[str, Any], findings: Findings, as_json: bool, out: Path | None, report: Callable[[], Report]
) -> None:
    """An answer that cannot be saved is still printed."""
    if out is not None:
        try:
            _save(document, findings, report(), out)
        except OutputError as error:
            document, out = {**document, "error": f"{document.get('error') or ''} {error}".strip()}, None
    show(document, as_json, findings.print, out)


def _save(document: Mapping[str, Any], findings: Findings, report: Report, out: Path) -> None:
    from strobalance.json_output import write_json
    from strobalance.report.folder import RESULT_NAME, result_folder
    from strobalance.report.reports import write_stand_report
    from strobalance.report.wording import Answer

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
