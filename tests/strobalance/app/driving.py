"""The page as a user works it: by mouse, at places in the picture."""

import shlex

from typer.testing import CliRunner

from strobalance.cli.program import app

_SETTLED = """() => document.querySelector("dialog[open]")
    || (document.body.matches(".in-review, .in-setup") && !document.body.matches(".busy")
        && document.getElementById("loading").hidden)"""


class ReviewPage:
    def __init__(self, page):
        self.page = page

    def settled(self):
        self.page.wait_for_function(_SETTLED)
        return self

    def text(self, selector):
        return self.page.inner_text(selector)

    def press(self, name):
        self.page.get_by_role("button", name=name).click()
        self.settled()

    def answer(self, name):
        """Press a button of the dialog, and wait for what follows it."""
        self.page.evaluate("""() => { window.answered = new Promise((done) =>
            document.getElementById("dialog").addEventListener("close", () => done(), { once: true })); }""")
        self.page.locator("dialog").get_by_role("button", name=name).click()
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
        words = [word.strip("'\"") for word in shlex.split(self.text("#command-line"), posix=False)]
        return CliRunner().invoke(app, words[1:]).stdout


def place_of(thing):
    return thing.x_px, thing.y_px
