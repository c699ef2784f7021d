"""HTML pages that hold everything they show. Whatever a template is given is escaped."""

from __future__ import annotations

import base64
import re
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from basics.atomic import write_text
from basics.names import showable
from strobalance.report.plots import style
from strobalance.view import wording

if TYPE_CHECKING:
    from jinja2 import Environment

REPORT_NAME = "report.html"
SHEET_NAME = "cut-sheet.html"
# Nobody reads more on a page. The workbook has every row and warning.
MOST_ROWS, MOST_WARNINGS = 1000, 30


def write_page(path: Path, template: str, /, **values: object) -> None:
    write_text(path, rendered(template, **values))


def rendered(template: str, /, **values: object) -> str:
    written = datetime.now().strftime("%Y-%m-%d %H:%M")
    return showable(_environment().get_template(template).render(written=written, **values))


def data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _unbroken(text: str) -> str:
    """Keeps a number on one line with its doubt and its unit."""
    return re.sub(r"(?<=\d) (?=(%|g·mm|g|mm|s|N)(?!\w))", "\xa0", text.replace(" ± ", "\xa0±\xa0"))


@cache
def _environment() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("strobalance.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"wording": wording, "style": style, "MOST_ROWS": MOST_ROWS, "MOST_WARNINGS": MOST_WARNINGS}
    environment.filters |= {"fixed": wording.fixed, "unbroken": _unbroken}
    return environment
