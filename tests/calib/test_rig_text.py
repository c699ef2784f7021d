import tomllib

from calib.rig import Rig
from calib.rig_text import rig_text

OLD = """# Stand 1, measured in May
name = "Stand 1"

[[rows]]
radius_mm = 27   # by calipers
balls = 2
ball_diameter_mm = 9.525  # 3/8 inch

[[marks]]  # nail varnish
colour = "red"

[disc]
"""


def test_an_edited_file_keeps_its_comments_and_loses_only_what_was_removed():
    values = tomllib.loads(OLD)
    values["rows"][0]["radius_mm"] = 27.2
    values["marks"].append({"colour": "blue", "angle_deg": 90})
    values |= {"housing": {"radius_mm": 38}, "lens": "lens.toml"}
    del values["disc"]
    text = rig_text(Rig(**values), old_text=OLD)
    assert Rig(**tomllib.loads(text)) == Rig(**values)
    assert all(comment in text for comment in ("measured in May", "by calipers", "3/8 inch", "nail varnish"))


def test_an_unchanged_rig_leaves_its_file_as_it_is():
    assert rig_text(Rig(**tomllib.loads(OLD)), old_text=OLD) == OLD
