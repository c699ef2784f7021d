"""Saved results, read back as a user would see them."""

from html.parser import HTMLParser

import openpyxl

import strobalance


class Page(HTMLParser):
    """The elements of a page, and the text and table rows of each section by its id."""

    def __init__(self, path):
        super().__init__()
        self.elements, self.rows, self._texts, self._section, self._in_cell = [], {}, {}, None, False
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes).get("id")
        elif tag == "tr":
            self.rows.setdefault(self._section, []).append([])
        elif tag == "td":
            self.rows[self._section][-1].append("")
        self._in_cell = self._in_cell or tag == "td"

    def handle_endtag(self, tag):
        self._in_cell = self._in_cell and tag != "td"

    def handle_data(self, text):
        self._texts[self._section] = self._texts.get(self._section, "") + text
        if self._in_cell:
            self.rows[self._section][-1][-1] += text

    @property
    def sections(self):
        return [name for name in self._texts if name]

    def text(self, section=...):
        return " ".join((" ".join(self._texts.values()) if section is ... else self._texts[section]).split())

    def table(self, section):
        return [[" ".join(cell.split()) for cell in row] for row in self.rows[section] if row]

    def all(self, wanted, attribute):
        return [attributes[attribute] for tag, attributes in self.elements if tag == wanted and attribute in attributes]


def saved(result, out, name="report.html"):
    strobalance.save(result, out)
    return Page(out / name)


def sheets(out):
    """Each sheet's rows, as dicts of cells by heading."""
    book = openpyxl.load_workbook(out / "result.xlsx")
    return {
        sheet.title: [dict(zip([cell.value for cell in sheet[1]], row, strict=True)) for row in sheet.iter_rows(2)]
        for sheet in book
    }
