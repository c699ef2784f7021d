"""Rigs, readings and tables that many tests start from."""

import json
import shlex
from pathlib import Path

from typer.testing import CliRunner

from calib.rig import Rig
from strobalance.balance.unbalance import unbalance_of
from strobalance.cli.program import app
from strobalance.inputs.entered.job import Job, update_job
from vision.measurement import Ball, Reading

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "samples"
TABLES = SAMPLES / "tables"
MOMENT_GMM = 3.552 * 27


def rig_with(row=(), **sections):
    """The rig of the sample tables, with a mark."""
    row = {"radius_mm": 27, "balls": 2, "ball_diameter_mm": 9.525, "ball_mass_g": 3.552} | dict(row)
    cut = {"radius_mm": 36.5, "density_g_cm3": 2.7, "flat_width_mm": 10}
    return Rig(**{"rows": [row], "housing": {"radius_mm": 38}, "marks": [{"colour": "red"}], "cut": cut} | sections)


def unbalance_at(rig, *angles_deg, sigma_deg=1.0, covariance=()):
    balls = tuple(Ball(row, angle, sigma_deg) for row, angle in zip(rig.ball_rows, angles_deg, strict=True))
    return unbalance_of(rig, Reading(balls=balls, covariance=covariance))


def table_in(folder, *rows, name="angles.csv"):
    """An angle table beside a copy of the sample rig."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "rig.toml").write_bytes((TABLES / "rig.toml").read_bytes())
    (folder / name).write_text("\n".join(["run,alpha_deg,beta_deg", *rows]), encoding="utf-8")
    return folder / name


def write_job(folder, **fields):
    update_job(folder, lambda _: Job(**fields))


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def run_line(line, *paths):
    """`line` is split as a shell would, and `paths` are not."""
    return run(*shlex.split(line), *paths)


def answer(line, *paths, status=0):
    result = run_line(line, *paths, "--json")
    assert result.exit_code == status, result.stderr
    document = json.loads(result.stdout)
    assert document["schema"] == 1
    return document


def run_json(*words):
    return json.loads(run(*words, "--json").stdout)
