"""Use the zip as a user does: unpacked in a Cyrillic folder, with no Python on the path. Needs the "test" extra."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pillow_heif
from PIL import Image
from playwright.sync_api import sync_playwright

import strobalance
from tests.strobalance.app.driving import ReviewPage
from tests.strobalance.conftest import BROWSER_NAMES, BROWSER_VARIABLE
from tests.vision.media.test_stills import dng

WAIT_S = 120
# Runs a command for a user whose folders all lie beside this file, and whose browser only notes its address.
AS_USER = r"""@set "PATH=%SystemRoot%\System32"
@set "APPDATA=%~dp0Settings"
@set "WIN_PD_OVERRIDE_PERSONAL=%~dp0Documents"
@set "WIN_PD_OVERRIDE_DESKTOPDIRECTORY=%~dp0Desktop"
@set "BROWSER=%~dp0browser.bat"
@%*
"""
# Each loads modules of its own, late, which the zip might lack.
OTHER_COMMANDS = (
    "calibrate --board board.pdf",
    "cut samples/tables/cut.csv --made 225:1.5 --out out",
    "spread samples/remounts --mounts 8 --out out",
    "track samples/start/start.mp4 --overlay-video --out out",
    "compare samples/restarts samples/remounts --test spread --out out",
    "stand vibration samples/vibration/without.csv samples/vibration/with.csv --out out",
    "stand capacity --rig samples/tables/rig.toml --out out",
    "calc grade --grade 6.3 --mass-kg 2 --rpm 10000",
)
BROWSER = '@echo %1> "%~dp0address.txt"\n'


class Computer:
    """`runner` is what starts a Windows program here: nothing on Windows itself."""

    def __init__(self, home, archive, runner):
        self.home, self._runner = home, runner
        zipfile.ZipFile(archive).extractall(home)
        self.samples = home / "Strobalance/_internal/strobalance_shipped/samples"
        (home / "Documents").mkdir()
        for name, text in (("as-user.bat", AS_USER), ("browser.bat", BROWSER)):
            (home / name).write_text(text, newline="\r\n")

    def start(self, *words):
        command = [*self._runner, "cmd", "/c", "as-user.bat", *words]
        return subprocess.Popen(command, cwd=self.home, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def run(self, *words):
        """Gives what the command line prints."""
        printed = (program := self.start(r"Strobalance\strobalance-cli.exe", *words)).communicate(timeout=WAIT_S)[0]
        assert program.returncode == 0, printed.decode(errors="replace")
        return printed.decode(errors="replace")

    def result(self, *words, shows="data:image"):
        out = f"Звіт {words[0]}"
        self.run(*words, "--out", out)
        assert shows in (self.home / out / "report.html").read_text("utf-8")
        return json.loads((self.home / out / "result.json").read_bytes())


def check_commands(computer):
    """Against what this checkout gives."""
    shutil.copytree(computer.samples / "restarts", photos := computer.home / "Архів" / "Дослід 1")
    shutil.copytree(computer.samples / "run-up", clip := computer.home / "Архів" / "Дослід 2")
    pillow_heif.register_heif_opener()
    with Image.open(photos / "run1.jpg") as image:
        image.save(photos / "run1.heic", quality=95, exif=image.getexif())
    (photos / "run1.jpg").unlink()

    found = computer.result("accuracy", r"Архів\Дослід 1")
    assert len(found["runs"]) == 10
    assert abs(found["mean_deviation_pct"] - strobalance.accuracy(photos).mean_deviation_pct) < 0.05
    print("ok  a report from photos, one of them HEIC")

    (run,) = computer.result("track", r"Архів\Дослід 2\MOV001.MOD")["runs"]
    expected_deg = [ball.angle_deg for ball in strobalance.track(clip / "MOV001.MOD").runs[0].balls]
    assert np.allclose([ball["angle_deg"] for ball in run["balls"]], expected_deg, rtol=0, atol=0.1)
    print("ok  a report from a clip")

    items = computer.result("batch", "Архів", "--workers", "2", shows="Дослід 2")["items"]
    assert [len(item["runs"]) for item in items] == [10, 1]
    print("ok  a batch on two workers")

    (computer.home / "Знімок.dng").write_bytes(dng(1))
    assert "96 x 64" in computer.run("inspect", "Знімок.dng")
    computer.run("app", "--shortcut")
    assert (computer.home / "Desktop" / "Strobalance.lnk").is_file()
    print("ok  a raw photo and a shortcut")

    shutil.copytree(computer.samples, computer.home / "samples")
    for command in OTHER_COMMANDS:
        computer.run(*command.split())
    print("ok  the other commands")


def check_page(computer, page):
    began, address = time.monotonic(), computer.home / "address.txt"
    program = computer.start("start", "/wait", r"Strobalance\Strobalance.exe")  # as a double click, with no console
    while not (address.exists() and address.read_text().strip()):
        assert program.poll() is None and time.monotonic() - began < WAIT_S, "the page was not opened"
        time.sleep(0.05)
    page.set_default_timeout(1000 * WAIT_S)
    page.goto(address.read_text().strip())
    app = ReviewPage(page).settled()
    print(f"ok  the first screen, after {time.monotonic() - began:.1f} s")
    try:
        page.context.add_init_script("window.print = () => {}")
        app.go("A cut")
        app.confirm().until("#figures", "Depth to take off")
        depth_mm = strobalance.cut(next((computer.home / "Documents" / "Strobalance").iterdir())).cut.depth_mm
        assert f"{depth_mm:.2f} mm" in app.opened("Print the cut sheet").inner_text(".figures")
        assert "From camera to cut" in app.opened("Help", "link").inner_text("body")
    except Exception:
        print(page.inner_text("body"))
        raise
    finally:
        page.get_by_role("button", name="Quit").click()
        program.communicate(timeout=WAIT_S)
    print("ok  a sample to its cut sheet, the manual, and Quit")


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.windows.check", description=__doc__)
    parser.add_argument("zip", type=Path)
    parser.add_argument("runner", nargs=argparse.REMAINDER, help="elsewhere than on Windows: wine, or the like")
    options = parser.parse_args()
    if sys.platform != "win32" and not options.runner:
        parser.error("name the command that runs a Windows program, such as wine")
    browser = os.environ.get(BROWSER_VARIABLE) or next(filter(None, map(shutil.which, BROWSER_NAMES)))
    runner = [*(os.path.abspath(shutil.which(word)) for word in options.runner[:1]), *options.runner[1:]]  # noqa: PTH100
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        computer = Computer(Path(scratch, "Олена Коваль"), options.zip, runner)
        check_page(computer, playwright.chromium.launch(executable_path=browser).new_context().new_page())
        check_commands(computer)


if __name__ == "__main__":
    main()
