"""Terms for someone who holds only the cut sheet, and has no computer."""

from __future__ import annotations

from typing import Any

from basics.messages import Terms, option
from strobalance.view.page_words import LABELS

ASK = "tell whoever ran the test"


class _OnPaper(dict[str, str]):
    def get(self, name: str, terminal_words: Any = "", /) -> str:
        """Whatever has no words here is done at a computer, and so by someone else."""
        return self[name] if name in self else ASK.capitalize() if terminal_words[:1].isupper() else ASK


PAPER: Terms = _OnPaper(
    {
        **LABELS,
        option("pixel_aspect"): "pixel shape",
        "add_mark": ASK,
        "an_overlay": "the photo",
        "enter_trial": "Have that run read",
        "how_to_answer": "",
        "in_history": "in the test's records",
        "job_used": "",  # it only says where the settings came from
        "on_picture": "on the picture",
        "overlay": "the photo",
        "rig_file": "the rig",
        "trial_over": "Take the trial mass off",
    }
)
