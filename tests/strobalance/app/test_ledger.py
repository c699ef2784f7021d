"""Random sequences of what users do to a housing's test, against a plain list of what they have entered."""

import json
import random
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import combinations

import pytest
from PIL import Image

import strobalance
from basics.errors import UsageError
from strobalance.answers.scatter import accuracy_result
from strobalance.answers.summaries import kept_summary
from strobalance.app.screens.result import result_state
from strobalance.app.screens.state import page_state
from strobalance.app.workspace.commands import corrections, ledger
from strobalance.app.workspace.open_tests import OpenTests
from strobalance.app.workspace.results import RESULTS_NAME
from strobalance.inputs.entered.job import Told
from tests.strobalance.app.test_safety_page import BALANCED, LESS_SO, UNBALANCED
from tests.strobalance.app.test_server import confirmation_in
from tests.strobalance.examples import run, run_json, table_in, write_job
from tests.strobalance.inputs.clips import SCENE, picture
from tools.scenes import save_rig

SETTINGS = {"density_g_cm3": 2.7, "flat_width_mm": 14, "disc_off": True}
SHOTS = UNBALANCED, LESS_SO, BALANCED, (82, 118), (130, 250), (47.3, 161.8)


@dataclass(eq=False)
class Start:
    balls_deg: tuple
    name: str
    cuts: list = field(default_factory=list)  # entered after it
    present: bool = True


class Typed:
    """A table, as a spreadsheet saves it: its rows are numbered afresh each time."""

    def __init__(self, folder):
        self.file = folder / "angles.csv"

    def write(self, starts):
        rows = [f"{number},{one.balls_deg[0]},{one.balls_deg[1]}" for number, one in enumerate(starts, 1)]
        self.file.write_text("\n".join(["run,alpha_deg,beta_deg", *rows]))
        for number, one in enumerate(starts, 1):
            one.name = f"{self.file.name}, run {number}"

    def add(self, starts, dice):
        alike = starts and dice.random() < 0.3
        new = Start(starts[-1].balls_deg if alike else (dice.randint(5, 50), dice.randint(150, 195)), "")
        self.write([*starts, new])
        return new

    def edit(self, starts, one, dice):
        one.balls_deg = tuple(angle + dice.choice([0, 1, 10, 100]) for angle in one.balls_deg)
        self.write(starts)

    def rename(self, starts, one, dice):
        self.file = self.file.rename(self.file.with_name(f"angles {dice.randint(0, 999)}.csv"))
        self.write(starts)

    def delete(self, starts, one):
        self.write([other for other in starts if other is not one])


class Photos:
    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def add(self, starts, dice):
        self.count += 1
        new = Start(SHOTS[self.count % len(SHOTS)], f"run{self.count}.jpg")
        Image.fromarray(picture(*new.balls_deg)).save(self.folder / new.name, quality=95, comment=new.name)
        return new

    def edit(self, starts, one, dice):
        with Image.open(self.folder / one.name) as image:
            image.save(self.folder / one.name, quality=dice.randint(85, 94))

    def rename(self, starts, one, dice):
        name = one.name.replace(".jpg", " b.jpg")
        one.name = (self.folder / one.name).rename(self.folder / name).name

    def delete(self, starts, one):
        (self.folder / one.name).unlink()


def shown(run):
    return run["input"], run["place"], run["sha256"]


class User:
    def __init__(self, folder, kind, dice):
        self.folder, self.files, self.dice, self.out = folder, kind(folder), dice, folder / RESULTS_NAME
        self.starts, self.tests, self.other_tab, self.unclear = [], None, None, False
        save_rig(SCENE, folder)
        write_job(folder, test="cut", settings=SETTINGS)
        self.add()
        self.restart()

    @property
    def present(self):
        return [one for one in self.starts if one.present]

    def close(self):
        self.tests.close()

    def look(self):
        while (state := page_state(self.worker.look()))["waiting"]:
            time.sleep(0.002)
        return state

    def restart(self):
        if self.tests:
            self.close()
        self.tests = OpenTests(self.folder.parent / "memory")
        self.worker, self.undo_to = self.tests.worker(self.tests.open(self.folder)), []

    def add(self):
        self.starts.append(self.files.add(self.present, self.dice))

    def edit(self):
        self.files.edit(self.present, self.dice.choice(self.present), self.dice)

    def rename(self):
        self.files.rename(self.present, self.dice.choice(self.present), self.dice)

    def delete(self):
        if len(self.present) > 1:
            self.files.delete(self.present, one := self.dice.choice(self.present))
            one.present = False

    def steps(self):
        return self.worker.submit(lambda session: len(session.steps.done)).result()

    def acting(self, action):
        """Whatever the page takes as a step can be undone."""
        before, steps = {one: one.cuts for one in self.starts}, self.steps()
        with suppress(UsageError):
            action()
        self.undo_to += [before] * (self.steps() > steps)

    def tell(self, tab=None):
        self.look()
        turns = {turn.name: turn.line for turn in self.worker.snapshot.outcome.loop.turns}
        one, turn = tab or (one := self.dice.choice(self.present), turns[one.name])
        cuts = [(self.dice.randint(0, 3599) / 10, 0.5)] * self.dice.randint(0, 1)
        self.other_tab = one, turn

        def send():
            self.worker.change(ledger.enter_checked, [turn.id], Told(done={"cuts": cuts}), turn.done)
            for other in self.starts:  # what the tab showed there is replaced, and nothing else
                other.cuts = [cut for cut in other.cuts if cut not in (turn.done.cuts if turn.done else ())]
            one.cuts = [*one.cuts, *cuts]

        self.acting(send)

    def tell_in_an_old_tab(self):
        self.tell(self.other_tab)

    def remove(self):
        one = self.dice.choice(self.look()["runs"])
        self.acting(lambda: self.worker.change(corrections.edit, *shown(one), None, not one["excluded"]))

    def retake(self):
        last = self.look()["runs"][-1]
        self.acting(lambda: self.worker.change(corrections.repeat, *shown(last)))
        self.add()

    def undo(self):
        if self.undo_to:
            before = self.undo_to.pop()
            with suppress(UsageError):
                self.worker.change(corrections.undo)
                for one, cuts in before.items():
                    one.cuts = cuts

    def report(self):
        self.worker.write_results("report.html", None)

    def command_line(self):
        assert "The files are in" in run("cut", self.folder, "--made", "0:0", "--out", self.out).stdout
        self.report()

    def check(self):
        state, result = self.look(), strobalance.cut(self.folder)
        entered = [(one, cut) for one in self.starts for cut in one.cuts]
        assert sorted((made.angle_deg, made.depth_mm) for made in result.cuts_made) == sorted(cut for _, cut in entered)
        after = {made.angle_deg: made.after for made in result.cuts_made}
        # Of rows that read alike, nobody can say which was deleted.
        alike = any(set(one.balls_deg) & set(other.balls_deg) for one, other in combinations(self.starts, 2))
        self.unclear |= alike and self.present != self.starts
        if not self.unclear:
            assert all(after[cut[0]] == one.name for one, cut in entered if one.present)
        if not confirmation_in(state):
            assert state["result"] == result_state(result, False) | {"warnings": state["result"]["warnings"]}
        if list(self.out.glob("*.html")):
            kept, now = json.loads((self.out / "result.json").read_bytes()), run_json("cut", self.folder)
            assert (kept["cuts_made"], kept["doubts"]) == (now["cuts_made"], now["doubts"])
            assert (kept["cut"] or {}).get("depth_mm") == (now["cut"] or {}).get("depth_mm")


ACTIONS = {"add": 4, "tell": 5, "tell_in_an_old_tab": 1, "retake": 1, "edit": 3, "rename": 2, "delete": 2}
ACTIONS |= {"remove": 1, "undo": 2, "restart": 1, "report": 0.15, "command_line": 0.05}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seeds", "steps"), [(Typed, range(8), 25), (Photos, range(1), 10)], ids=["typed", "photos"]
)
def test_no_entered_cut_is_lost_doubled_or_invented(tmp_path, monkeypatch, kind, seeds, steps):
    monkeypatch.setattr("strobalance.app.workspace.state.watch.SETTLE_S", 0)
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        with closing(User(folder, kind, dice := random.Random(seed))) as user:
            user.check()
            for step, action in enumerate(dice.choices(list(ACTIONS), list(ACTIONS.values()), k=steps)):
                print(seed, step, action)
                getattr(user, action)()
                user.check()


def test_a_rig_that_is_saved_during_a_calculation_leaves_no_summary_that_passes_for_current(tmp_path, monkeypatch):
    folder, work = table_in(tmp_path / "test", "1,45,155", "2,48,150").parent, accuracy_result
    write_job(folder, test="accuracy")

    def while_it_is_edited(gathered):
        (rig := folder / "rig.toml").write_text(rig.read_text().replace("3.552", "7.1"))
        return work(gathered)

    monkeypatch.setattr("strobalance.app.workspace.state.outcome.accuracy_result", while_it_is_edited)
    with closing(OpenTests(tmp_path / "memory")) as tests:
        worker = tests.worker(tests.open(folder))
        while not (summary := kept_summary(folder))[1]:
            worker.look()
    assert summary[0].tested.mean_unbalance_gmm == pytest.approx(strobalance.accuracy(folder).mean_unbalance_gmm)


def test_a_new_version_withdraws_the_saved_results_and_a_restart_does_not(tmp_path, monkeypatch):
    (folder := tmp_path / "test").mkdir()
    with closing(User(folder, Typed, random.Random(0))) as user:
        user.look()
        user.report()
        for version, kept in ((strobalance.__version__, True), ("99", False)):
            monkeypatch.setattr(strobalance, "__version__", version)
            user.restart()
            user.look()
            assert (user.out / "report.html").exists() == kept
