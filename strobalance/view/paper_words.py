"""Checks and warnings for someone who holds only the sheet, and has no computer."""

from __future__ import annotations

import re

from basics.messages import TERMINAL, Terms, worded
from strobalance.options import option

ASK = "tell whoever ran the test"

PAPER: Terms = {
    **TERMINAL,
    "on_picture": "on the picture",
    option("pixel_aspect"): "pixel shape",
    "earlier_sizes": ASK,
    "enter_measured": ASK,
    "enter_trial": "Have that run read",
    "give": ASK,
    "in_history": "in the test's records",
    "job_used": "",  # it only says where the settings came from
    "trial_over": "Take the trial mass off",
}
# What is left of the terminal's words, in messages that have no term for them.
_WITH_OPTION = r"[^,.:;()]* --[a-z][a-z-]+(?![\w-]*\.\w)(?:[^,.;)]|\.(?=\d))*"
_CLAUSE_WITH_OPTION = re.compile(rf"(?<=[,.:;] ){_WITH_OPTION}(?:, or{_WITH_OPTION})*")
_FILES = {"rig file": "rig", "the overlay": "the photo", "an overlay": "the photo"}


def for_paper(words: str) -> str:
    text = worded(words, PAPER)
    for file, plain in _FILES.items():
        text = text.replace(file, plain)
    return _CLAUSE_WITH_OPTION.sub(lambda clause: ASK.capitalize() if clause[0][0].isupper() else ASK, text)
