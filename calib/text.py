"""Text files as editors and spreadsheets save them, in any usual encoding."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from calib.errors import InputError, StrobalanceError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, max_bytes: int, error: type[StrobalanceError] = InputError) -> bytes:
    """The whole file. Raises `error` when it is missing, unreadable or too large."""
    try:
        if path.is_dir():
            raise error(f"{path}: this is a folder, not a file. Name the file in it.")
        if not path.is_file():
            raise error(f"{path}: {'this is not a file' if path.exists() else 'no such file'}. Check the name.")
        if path.stat().st_size > max_bytes:
            raise error(f"{path}: larger than the limit of {max_bytes // 1000:,} kB. Check that it is the right file.")
        return path.read_bytes()
    except OSError as cause:
        raise error(f"{path}: cannot be read ({cause.strerror}). Close any program that has it open.") from cause


def read_text(path: Path, max_bytes: int, error: type[StrobalanceError] = InputError) -> str:
    """The file's text, with every line ended by a plain newline."""
    return decode(read_bytes(path, max_bytes, error), path, error)


def decode(data: bytes, path: Path, error: type[StrobalanceError] = InputError) -> str:
    """The text of `data`, which came from `path`."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding) if encoding else data.decode(_code_page(data), errors="replace")
    except UnicodeError:
        raise error(f"{path}: this is not a text file, or it is damaged. Save it again as UTF-8 text.") from None
    text = text.replace("\ufeff", "").rstrip("\0" + _DOS_END_OF_FILE)
    if "\0" in text:
        raise error(f"{path}: this is not a text file. Save it again as UTF-8 text.")
    return re.sub("\r{1,2}\n|\r", "\n", text)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and punctuation in UTF-16 put a zero in every other byte.
    head = data[:4096].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Cyrillic words are whole runs of high bytes, while Western accents stand among plain letters.

    The two pages agree on digits, signs and the degree, so a wrong guess can garble a name but never a number.
    """
    head = data[:65536]
    cyrillic = len(re.findall(rb"[\xc0-\xff](?=[\xc0-\xff])|\xb9", head))
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", head))
    return "cp1251" if cyrillic > western else "cp1252"
