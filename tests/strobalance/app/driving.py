"""The page as a user works it: by mouse, at places in the picture."""

import base64
import math
import os
import shlex
from pathlib import Path

from typer.testing import CliRunner

from strobalance.cli.program import app

SCREENS_VARIABLE = "STROBALANCE_SCREENS"

_SETTLED = """() => document.querySelector("dialog[open]")
    || (document.body.matches("[class*=in-]:not(.in-loading, .in-end)")
        && !document.body.matches(".busy")
        && !document.getElementById("loading"))"""

_DRAGGED = """(files) => { const dragged = new DataTransfer();
    for (const [name, text] of files)
        dragged.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt())], name));
    return dragged; }"""


class ReviewPage:
    def __init__(self, page):
        self.page, self.clicks = page, 0

    def settled(self):
        self.page.wait_for_function(_SETTLED)
        return self

    def text(self, selector):
        """With all that is folded away."""
        self.page.evaluate("() => document.querySelectorAll('#result details').forEach((one) => (one.open = true))")
        return self.page.inner_text(selector)

    def press(self, name):
        self.clicks += 1
        self.page.get_by_role("button", name=name).click()
        self.settled()

    def go(self, name, role="button", within="body"):
        """Press what leads to another screen."""
        self.clicks += 1
        with self.page.expect_navigation():
            self.page.locator(within).get_by_role(role, name=name).click()
        self.settled()

    def confirm(self, name=""):
        """Say that the picture on which the cut rests is read rightly."""
        self.until("#question", f"{name} read rightly?")
        self.press("Yes, show the cut")
        return self

    def type(self, selector, value):
        self.clicks += 1
        self.page.fill(selector, f"{value:g}")

    def choose(self, selector, label):
        self.clicks += 2
        self.page.select_option(selector, label=label)
        self.settled()

    def until(self, selector, words):
        self.page.locator(selector).filter(has_text=words).wait_for()
        self.settled()

    def drop(self, *files):
        self.clicks += 1
        contents = [(file.name, base64.b64encode(file.read_bytes()).decode()) for file in files]
        self.page.dispatch_event("body", "drop", {"dataTransfer": self.page.evaluate_handle(_DRAGGED, contents)})

    def look(self, name):
        """Save the screen, for a person to look at or for the manual, if a folder is named for that."""
        if folder := os.environ.get(SCREENS_VARIABLE):
            self.page.screenshot(path=Path(folder, f"{name}.png"))

    def opened(self, name, role="button"):
        """The tab that a button opens."""
        self.clicks += 1
        with self.page.context.expect_page() as tab:
            self.page.get_by_role(role, name=name).click()
        tab.value.wait_for_selector("h1")
        return tab.value

    def keys(self, selector, *keys):
        """Tab to an element, and press these."""
        target = self.page.locator(f"{selector} >> visible=true").first
        for _ in range(60):
            if target.evaluate("(element) => element === document.activeElement"):
                break
            self.page.keyboard.press("Tab")
        else:
            raise AssertionError(f"Tab does not reach {selector}")
        for key in keys:
            self.page.keyboard.press(key)

    def place_by_keys(self, place):
        keyboard = self.page.keyboard
        self.keys("#stage", "ArrowUp")
        box, target = self.page.locator("#overlay .cursor").bounding_box(), self.on_screen(place)
        gaps = target[0] - box["x"] - box["width"] / 2, target[1] - box["y"] - box["height"] / 2
        for gap, keys in zip(gaps, (("ArrowLeft", "ArrowRight"), ("ArrowUp", "ArrowDown")), strict=True):
            fast, slow = divmod(round(abs(gap) / 2), 10)
            for key in [f"Shift+{keys[gap > 0]}"] * fast + [keys[gap > 0]] * slow:
                keyboard.press(key)
        keyboard.press("Enter")

    def point(self, ball_diameter_mm, balls_px, *marks_px):
        self.type("#diameter", ball_diameter_mm)
        self.click(*balls_px)
        self.clicks += 1
        self.page.get_by_label("Click the mark").check()
        self.click(*marks_px)
        self.press("Propose the rig")

    def measure(self, rig):
        """Type what calipers would give."""
        for at, row in enumerate(rig.rows):
            if at:
                self.type(f"[name=ball-{at}]", row.ball_diameter_mm)
            self.type(f"[name=race-{at}]", 2 * row.outer_radius_mm)
        if rig.housing.radius_mm:
            self.type("[name=rim]", 2 * rig.housing.radius_mm)
        if (face_mm := rig.housing.face_height_mm) is not None:
            self.type("[name=depth]", face_mm + rig.rows[0].ball_radius_mm)
        self.choose("[name=has-disc]", "yes" if rig.disc else "no")

    def answer(self, name):
        """Press a button of the dialog, and wait for what follows it."""
        self.page.locator("#dialog").wait_for()
        self.page.evaluate("""() => { window.answered = new Promise((done) =>
            document.getElementById("dialog").addEventListener("close", () => done(), { once: true })); }""")
        self.clicks += 1
        self.page.locator("#dialog").get_by_role("button", name=name).click()
        self.page.evaluate("() => window.answered")
        self.settled()

    def reload(self):
        self.page.reload()
        self.settled()

    def on_screen(self, place):
        picture = self.page.locator("#picture")
        box = picture.bounding_box()
        zoom = box["width"] / picture.evaluate("(image) => image.naturalWidth")
        return box["x"] + (place[0] + 0.5) * zoom, box["y"] + (place[1] + 0.5) * zoom

    def click(self, *places):
        self.clicks += len(places)
        for place in places:
            self.page.mouse.click(*self.on_screen(place))
        self.settled()

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*self.on_screen(start))
        mouse.down()
        mouse.move(*self.on_screen(end), steps=3)
        mouse.up()
        self.settled()

    def balls_deg(self):
        return sorted(
            float(label.rstrip("°")) for label in self.page.locator("#overlay .ball text").all_text_contents()
        )

    def printed(self):
        """What the command that the page shows prints."""
        words = [word.strip("'\"") for word in shlex.split(self.page.text_content("#command-line"), posix=False)]
        return CliRunner().invoke(app, words[1:]).stdout


def place_of(thing):
    return thing.x_px, thing.y_px


def missed(place, way):
    """Four pixels off, in one of many directions."""
    return place[0] + 4 * math.cos(2.4 * way), place[1] + 4 * math.sin(2.4 * way)
