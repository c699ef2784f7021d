import os
import shutil
from dataclasses import replace

import pytest

from strobalance.batches import dispatch
from strobalance.batches.workers import Finished
from vision.measurement import Reading
from vision.reasons import Remedy

BROWSER_VARIABLE = "STROBALANCE_BROWSER"
BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
# Chromium draws parts of its own window as pages, even headless, which costs each test a second or more.
OWN_PAGES = "InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI"
QUICK_FLAGS = ("--disable-gpu", f"--disable-features={OWN_PAGES}")


@pytest.fixture(scope="module")
def browser_flags():
    return []


@pytest.fixture(scope="module")
def browser(browser_flags):
    program = os.environ.get(BROWSER_VARIABLE) or next(filter(None, map(shutil.which, BROWSER_NAMES)), None)
    if program is None:
        pytest.skip(f"the browser tests need Chromium or Chrome on PATH, or its path in {BROWSER_VARIABLE}")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program, args=[*QUICK_FLAGS, *browser_flags])
        yield started
        started.close()


@pytest.fixture
def no_workers(monkeypatch):
    """A batch runs its tasks in this process, since a worker takes seconds to start."""
    monkeypatch.setattr(
        dispatch, "run_in_pool", lambda job, tasks, _: ((i, Finished(job(task, id))) for i, task in enumerate(tasks))
    )


@pytest.fixture
def rough_reader(monkeypatch):
    """Every picture is read as usual, but with a sigma of 1.2°, whichever networks read it."""
    graded = Reading.graded

    def widened(reading, _, insisted=False):
        balls = tuple(replace(ball, sigma_deg=1.2) for ball in reading.balls)
        covariance = tuple(tuple(1.2**2 * (one is other) for other in balls) for one in balls)
        return graded(replace(reading, balls=balls, covariance=covariance), lambda: Remedy.MARK, insisted)

    monkeypatch.setattr(Reading, "graded", widened)
