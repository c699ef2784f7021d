"""What the page does to keep a person from harm, in a real browser, on rendered pictures."""

import errno
import re
from pathlib import Path

import pytest
from PIL import Image

import strobalance
from strobalance.app.workspace.results import RESULTS_NAME
from strobalance.inputs.entered.job import read_job
from tests.strobalance.examples import run, write_job
from tests.strobalance.inputs.clips import SCENE, picture
from tests.strobalance.report.pages import sheets
from tools.scenes import save_rig

UNBALANCED, LESS_SO, BALANCED = (40, 160), (20, 180), (10, 190)
_LARGEST_TEXT = """() => [...document.querySelectorAll("body *")]
    .filter((one) => one.checkVisibility() && !one.closest("svg") && one.firstChild?.nodeType === Node.TEXT_NODE)
    .map((one) => [parseFloat(getComputedStyle(one).fontSize), one.textContent]).sort((a, b) => b[0] - a[0])[0][1]"""


def shoot(folder, number, balls_deg):
    Image.fromarray(picture(*balls_deg)).save(folder / f"run{number}.png")


@pytest.fixture
def cutting(review, tmp_path):
    """Opens the page on these runs of an aluminium housing with 6.2 mm of wall."""

    def start(*runs, disc_off=True, **job):
        save_rig(SCENE, tmp_path)
        for number, balls_deg in enumerate(runs, 1):
            shoot(tmp_path, number, balls_deg)
        write_job(
            tmp_path, test="cut", settings={"density_g_cm3": 2.7, "flat_width_mm": 14, "disc_off": disc_off}, **job
        )
        return review(tmp_path) if runs[-1] == BALANCED else review(tmp_path).confirm()

    return start


def leading(page):
    """The largest text, and the main buttons."""
    return page.page.evaluate(_LARGEST_TEXT), page.page.locator("button.main:visible").all_inner_texts()


def type_depth(page, depth_mm):
    page.type("[name=depth-0]", depth_mm)
    page.press("Save")


def test_a_breach_stops_the_job_as_it_is_entered_and_a_balanced_run_does_not_lift_it(cutting, tmp_path):
    page = cutting(UNBALANCED, one_start=True)
    page.press("Enter what I did")
    type_depth(page, 7.5)
    page.until("#doubts", "Do not run the machine")
    assert "full speed" not in page.text("body")
    assert page.opened("Report").inner_text("section >> nth=0").startswith("Do not run the machine")
    shoot(tmp_path, 2, BALANCED)
    page.until("#result", "run2.png")
    assert leading(page) == ("Measure the wall under the cut", ["Correct the cut's depth"])
    assert not page.page.locator(".done, .good, #print:visible").count()
    assert "can go back on" not in page.text("body")

    page.press("Correct the cut's depth")
    type_depth(page, 3.5)
    page.until("#guide.done", "Stop here")


def test_balls_that_are_nearly_together_put_the_trial_mass_first(cutting):
    page = cutting((82, 118))
    assert leading(page) == ("Check the side with a trial mass", ["Enter the trial mass"])
    assert "eye protection" in page.text("#rules")
    page.type("[name=rpm]", 6000)
    page.page.keyboard.press("Tab")
    page.until("#doubts", "At 6,000 rpm it pulls 37 N. Fix it with a screw")


def test_a_second_start_is_asked_for_and_may_come_while_no_tab_is_open(cutting, tmp_path):
    page = cutting(UNBALANCED)
    assert leading(page) == ("Start it once more before you cut", ["I will start it again"])
    address = page.page.url
    page.page.goto("about:blank")
    shoot(tmp_path, 2, (41, 159))
    assert (strobalance.cut(tmp_path).doubts, strobalance.cut(tmp_path).cut.starts) == ((), 2)
    page.page.goto(address)
    page.settled().press("Show run2.png")
    page.confirm()
    page.until("#history", "started again, with no cut, as was asked")


def test_a_second_start_that_reads_like_a_cut_is_asked_about_and_shows_stuck_balls(cutting, tmp_path):
    page = cutting(UNBALANCED)
    shoot(tmp_path, 2, (130, 250))
    page.confirm("run2.png").until("#question", "between run1.png and run2.png")
    page.press("Nothing")
    page.until("#doubts", "starts of one housing differ")


def test_the_page_asks_what_came_between_two_runs_and_gives_no_depth_until_then(cutting, tmp_path):
    page = cutting(UNBALANCED, LESS_SO, BALANCED)
    page.look("question")
    assert "not yet fit to run" in page.text("#answer")
    assert not page.page.locator(".done").count()
    (tmp_path / "run3.png").unlink()
    page.confirm("run2.png").until("#doubts", "What was done between the runs?")
    page.look("history-unknown")
    assert re.search(r"cut [\d.]+ ± [\d.]+ g at radius 38 mm, 2[78]", page.text("#headline"))
    assert not page.page.locator("#print:visible, #figures, #overlay .cut").count()

    first_mm = strobalance.cut(tmp_path / "run1.png", made=[]).cut.depth_mm
    page.page.get_by_role("button", name="I cut as advised").dblclick()
    page.until("#history", f"After run1.png: cut {first_mm:.2f} mm")
    assert "Still to take off" in page.text("#figures")
    page.press("Undo")
    page.until("#history", "After run1.png: not known")


def test_no_cut_is_shown_or_saved_until_its_picture_is_confirmed(cutting, tmp_path):
    page = cutting(UNBALANCED, one_start=True)
    page.opened("Report").close()
    ball = strobalance.measure(tmp_path).observations[0].balls[0]
    page.drag((ball.x_px, ball.y_px), (ball.x_px + 25, ball.y_px + 12))
    page.until("#question", "read rightly?")
    assert not page.page.locator("#figures, #headline, #overlay .cut, #print:visible").count()
    assert not list((tmp_path / RESULTS_NAME).glob("*.html"))
    page.press("Undo")
    page.until("#figures", "Depth to take off")


def test_a_cut_that_was_forbidden_is_not_offered_as_made(cutting):
    page = cutting((82, 118), UNBALANCED)
    assert page.page.locator("#question button").all_inner_texts() == ["Nothing", "I made a cut, or added a mass…"]


@pytest.mark.parametrize("how", ["Skip that, and cut", "Print the cut sheet"])
def test_the_second_start_may_be_declined(cutting, tmp_path, how):
    page = cutting(UNBALANCED)
    page.page.context.add_init_script("window.print = () => {}")
    page.press(how)
    page.until("#guide", "a cut is needed")
    assert (leading(page)[1], read_job(tmp_path).one_start) == (["Print the cut sheet"], True)


def test_the_page_asks_whether_the_disc_was_off_though_the_rig_has_none(cutting, tmp_path):
    page = cutting(UNBALANCED, disc_off=False, one_start=True)
    assert leading(page) == ("Was the disc off in these runs?", ["The disc was off"])
    page.press("The disc was off")
    page.until("#guide", "a cut is needed")
    assert (page.text("#doubts"), strobalance.cut(tmp_path).doubts) == ("", ())


def test_the_sheets_figure_is_queried_as_a_whole_depth_and_taken_as_a_further_one(cutting, tmp_path):
    page = cutting(UNBALANCED, one_start=True)
    page.press("Enter what I did")
    type_depth(page, 2.5)
    page.until("#guide", "The cut is entered")
    shoot(tmp_path, 2, LESS_SO)
    page.confirm("run2.png")
    cut = strobalance.cut(tmp_path).cut
    page.press("Enter what I did")
    type_depth(page, round(cut.deeper_mm, 2))
    page.until("#form-fault", "looks like how much further you went")
    page.press("Save")  # as a double click would
    page.page.wait_for_timeout(300)
    assert read_job(tmp_path).runs[1].done is None
    page.page.get_by_label("How much further").check()
    page.press("Save")
    page.until("#guide", "The cut is entered")
    assert read_job(tmp_path).runs[1].done.cuts[0][1] == pytest.approx(cut.depth_mm, abs=0.05)

    page.press("Change after run2.png")
    type_depth(page, 0.9)
    page.page.get_by_label("The figure is right").check()
    page.press("Save")
    page.until("#history", "cut 0.90 mm")


def test_the_first_run_is_asked_for_with_the_safety_rules(app):
    app.go("I have no pictures yet")
    app.go("Balance the housing")
    assert all(rule in app.text("#rules") for rule in ("eye protection", "looks still", "seizures", "abrasive disc"))


def test_a_ball_typed_too_small_turns_the_verdict_amber_and_is_a_doubt(cutting):
    page = cutting(UNBALANCED, one_start=True)
    page.go("Edit rig", "link")
    page.type("[name=ball-0]", 8.731)
    page.page.keyboard.press("Tab")
    page.until("#verdict", "the balls look larger than the rig's 8.731 mm")
    assert not page.page.locator("#verdict .good").count()
    page.press("Save and measure")
    with page.page.expect_navigation():
        page.page.click("#dialog .main")
    page.settled()
    assert leading(page) == ("Measure the ball, the race and the rim again", ["Correct the rig"])


def test_saved_files_are_current_or_gone(cutting, tmp_path):
    page, out = cutting(UNBALANCED, one_start=True), tmp_path / RESULTS_NAME
    page.page.context.add_init_script("window.print = () => {}")

    def depths_shown():
        shown = page.settled().text("#figures"), page.opened("Print the cut sheet").inner_text(".figures")
        return {re.search(r"take off\s+([\d.]+)", words)[1] for words in shown}

    (own,) = depths_shown()
    assert run("cut", tmp_path, "--density-g-cm3", 7.85, "--out", out).exit_code == 0
    assert depths_shown() == {own}
    (rig := tmp_path / "rig.toml").write_text(rig.read_text() + "\nmisspelt = 1")
    page.until("#answer", "misspelt")
    assert not list(out.glob("[!.]*.*"))


def test_a_workbook_that_is_held_open_is_told_of_and_saved_later(cutting, tmp_path, monkeypatch):
    page, out, remove = cutting(UNBALANCED, one_start=True), tmp_path / RESULTS_NAME, Path.unlink

    def as_under_excel(path, **how):
        if path == out / "result.xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")
        return remove(path, **how)

    page.opened("Report").close()
    with monkeypatch.context() as held:
        held.setattr(Path, "unlink", as_under_excel)
        held.setattr("basics.atomic.RETRY_WAITS_S", ())
        shoot(tmp_path, 2, BALANCED)
        page.until("#unsaved", "result.xlsx is outdated")
        page.until("#result", "run2.png")
        assert [file.name for file in out.glob("[!.]*.*")] == ["result.xlsx"]
        page.page.get_by_role("button", name="Quit").click()
        page.until("#dialog", "Not all is saved")
        page.answer("Cancel")
    page.page.get_by_role("button", name="Quit").click()
    page.page.locator("#all-saved").wait_for()
    assert len(sheets(out)["Runs"]) == 2
