"""Text files as editors and spreadsheets save them, in any usual encoding."""

from __future__ import annotations

import re
from pathlib import Path

from basics.errors import InputError, StrobalanceError

_DOS_END_OF_FILE = "\x1a"
# The code pages differ in letters, not in digits, so only words that have such letters can tell which it is.
_TELLING_WORD = re.compile(rb"[A-Za-z]{1,20}[\xc0-\xff][A-Za-z\xc0-\xff]*|[\xb2\xb3\xc0-\xff][A-Za-z\xb3\xc0-\xff]+")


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


def plain_signs(text: str) -> str:
    """Replace the no-break spaces and true minus signs of pasted text with the plain ones that they look like."""
    return text.replace("\xa0", " ").replace("−", "-")


def decode(data: bytes, path: Path, error: type[StrobalanceError] = InputError) -> str:
    """The text of `data`, which came from `path`. Raises `error` if it is not text."""
    text = data.decode(_encoding(data), errors="replace").replace("\ufeff", "").rstrip("\0" + _DOS_END_OF_FILE)
    # Nearly any bytes decode as some UTF-16, but a wrong decoding loses the line ends.
    if "\0" in text or data.count(b"\n") > 2 * text.count("\n"):
        raise error(f"{path}: this is not a text file, or it is damaged. Save it again as UTF-8 text.")
    return re.sub("\r{1,2}\n|\r", "\n", text)


def _encoding(data: bytes) -> str:
    if b"\0" in data.rstrip(b"\0"):
        sample, encodings, otherwise = data, ["utf_16", "utf_16_le", "utf_16_be", "utf_32"], "utf_8"
    elif _is_utf8(data):
        return "utf_8"
    else:
        # The words are repeated, as the library cannot judge a few letters. With no word, only № shows Cyrillic.
        sample = b" ".join(_TELLING_WORD.findall(data)[:100] * 20)
        encodings, otherwise = ["cp1251", "cp1252"], "cp1251" if b"\xb9" in data else "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=encodings, threshold=1, preemptive_behaviour=False).best()
    return best.encoding if best and sample else otherwise


def _is_utf8(data: bytes) -> bool:
    """Whether the data is UTF-8, allowing a few stray bytes. The library would reject the file at the first one."""
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(text.encode(errors="ignore"))
    return not strays or strays <= len(re.findall("(?<![\udc80-\udcff])[\x80-\ud7ff\ufeff](?![\udc80-\udcff])", text))
