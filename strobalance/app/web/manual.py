"""The manual as pages, from the Markdown files that ship with the program."""

from __future__ import annotations

import html
import re
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

from strobalance.app.places import shipped_folder

_PARTS = ("README.md", "CHANGELOG.md", "docs/**/*.*", "samples/README.md")
_DRAWING = "strobalance/app/static/lengths.svg"  # the page's own, which the manual shows too
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title} · Strobalance</title><link rel="stylesheet" href="{up}../page.css">
<body class="manual"><a href="{up}README.md#manual">All pages of the manual</a>{content}</body></html>"""


def manual_file(name: str) -> Path | None:
    top = shipped_folder()
    files = {file.relative_to(top).as_posix(): file for part in _PARTS for file in top.glob(part)}
    return (files | {_DRAWING: Path(__file__).parents[3] / _DRAWING}).get(name)


def manual_page(name: str, file: Path) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, titles = markdown.parse(file.read_text("utf-8")), []
    for token, words in pairwise(tokens):
        if token.type == "heading_open":
            titles.append(words.content)
            token.attrSet("id", re.sub(r"[^\w -]", "", words.content.lower()).replace(" ", "-"))
    content = markdown.renderer.render(tokens, markdown.options, {})
    return _PAGE.format(title=html.escape(titles[0]), up="../" * name.count("/"), content=content)
