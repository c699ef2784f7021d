"""Make names safe to show. A file name can hold control characters and stray bytes, which XML and HTML cannot."""

import re

_UNSHOWABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def showable(text: str) -> str:
    return _UNSHOWABLE.sub("\ufffd", text)
