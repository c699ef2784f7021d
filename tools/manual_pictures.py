"""Take the manual's pictures of the page again: pytest tools/manual_pictures.py"""

from pathlib import Path

from PIL import Image

from tests.strobalance.app.conftest import app, own_home, review, serve  # noqa: F401
from tests.strobalance.app.driving import missed, place_of
from tests.strobalance.app.test_lab_page import SECOND, restarts
from tests.strobalance.app.test_server import opened, state
from tests.strobalance.app.test_whole_job import HOUSING, RIG, advice, choose_the_shape
from tests.strobalance.conftest import browser, browser_flags  # noqa: F401
from tests.strobalance.examples import write_job
from tests.strobalance.inputs.clips import SCENE
from tools.scenes import save_photo, save_rig

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def save(page, name, height_px=None):
    page.mouse.move(0, 0)
    page.screenshot(
        path=(file := IMAGES / name), clip=height_px and {"x": 66, "y": 50, "width": 1234, "height": height_px}
    )
    if file.suffix == ".png":
        Image.open(file).convert("RGB").quantize(128).save(file, optimize=True)


def test_the_walk_through(app, tmp_path):  # noqa: F811
    app.go("I have no pictures yet")
    app.page.fill("#about [name=name]", "Grinder 1")
    app.go("Balance the housing")
    app.drop(HOUSING / "run2.jpg")
    app.until("#pointing", "Set up the rig")
    reading = advice(2).observations[0].reading
    app.point(11.113, [missed(place_of(ball), 0) for ball in reading.balls], missed(place_of(reading.marks[0]), 2))
    app.page.fill("#rig-form [name=name]", "Black housing")
    app.measure(RIG)
    app.page.focus("[name=race-0]")
    save(app.settled().page, "rig.jpg")
    app.go("Save and measure")
    app.confirm().press("The disc was off")
    app.press("Skip that, and cut")
    choose_the_shape(app)
    save(app.page, "cut.jpg")
    papers = []
    for button in ("Report", "Print the cut sheet"):
        (tab := app.opened(button)).set_viewport_size({"width": 830, "height": 1160})
        tab.screenshot(path=(file := tmp_path / "paper.png"))
        papers.append(Image.open(file).convert("RGB").resize((664, 928), Image.Resampling.LANCZOS))
    both = Image.new("RGB", (1328, 928))
    for at, paper in enumerate(papers):
        both.paste(paper, (664 * at, 0))
    both.save(IMAGES / "report.jpg", quality=80)
    for number in (3, 4):
        app.press("Enter what I did")
        app.press("Save")
        app.drop(HOUSING / f"run{number}.jpg")
        app.until("#runs", f"run{number}.jpg")
        if number == 3:
            app.confirm()
    app.until("#guide", "Stop here")
    save(app.page, "done.jpg")

    app.go("All tests", "link")
    for name, scene, scatter in (("Light oil", SCENE, 1.2), ("Heavy oil", SECOND, 8)):
        (folder := tmp_path / "Strobalance" / name).mkdir()
        save_rig(scene, folder)
        for number, one in enumerate(restarts(scene, scatter)):
            save_photo(one, folder / f"run{number}.jpg")
        write_job(folder, test="accuracy", disc="125 mm cutting")
        state(opened(app.page.url.partition("?")[0], folder))
    app.reload()
    save(app.page, "home.png", 500)
    for name in ("Light oil", "Heavy oil"):
        app.page.get_by_label(f"Compare {name}").check()
    app.go("Compare 2 tests")
    app.page.wait_for_function("() => document.getElementById('compare-figure')?.naturalWidth")
    save(app.page, "compare.png", 460)
