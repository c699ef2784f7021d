"""A rig as the text of a rig file."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

from calib.rig import Rig


def rig_text(rig: Rig, notes: Mapping[tuple[str, str], str] | None = None) -> str:
    """With only the keys that were given. `notes` are comments, by (section, key)."""
    top, sections = [], []
    for name, section in rig.model_dump(exclude_none=True, exclude_unset=True).items():
        if isinstance(section, str):
            top.append(f"{name} = {_toml(section)}")
            continue
        repeated = not isinstance(section, dict)
        for table in section if repeated else [section]:
            if table or name == "disc":  # that there is a disc matters, even with its size unknown
                sections += ["", f"[[{name}]]" if repeated else f"[{name}]"]
            for key, value in table.items():
                note = (notes or {}).get((name, key))
                sections.append(f"{key} = {_toml(value)}" + (f"  # {note}" if note else ""))
    return "\n".join([*top, *sections, ""])


def _toml(value: str | float) -> str:
    """JSON's numbers and strings are TOML's too, but for characters that no name needs."""
    if isinstance(value, str):
        value = re.sub(r"[\x7f\ud800-\udfff]", "?", value)
    return json.dumps(value, ensure_ascii=False)
