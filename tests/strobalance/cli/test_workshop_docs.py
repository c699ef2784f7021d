"""Every example on the two pages is run, with the files that its page shows, and must print what the page says."""

import re
import shutil

import pytest

from tests.strobalance.examples import ROOT, run_line

PAGES = {
    name: (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8") for name in ("stand.md", "calculators.md")
}
EXAMPLES = [
    pytest.param(page, words, shown, id=" ".join(words.split()[:3]))
    for page in PAGES.values()
    for words, shown in re.findall(r"^\$ strobalance ([^\n]*)\n(.*?)```", page, re.DOTALL | re.MULTILINE)
]


def test_every_command_has_an_example():
    commands = {re.match(r"(stand |calc )?\S+", example.id)[0] for example in EXAMPLES}
    stand = {f"stand {name}" for name in ("capacity", "runout", "sensitivity", "vibration")}
    calc = {f"calc {name}" for name in ("grade", "wheel", "mounting", "take-up")}
    assert commands == {"cut", "spread", "accuracy", *stand, *calc}


@pytest.mark.parametrize(("page", "words", "shown"), EXAMPLES)
def test_example(page, words, shown, tmp_path, monkeypatch):
    for name, text in re.findall(r"`(\S+)`:\n\n```csv\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    for folder in set(re.findall(r"samples/\w+", words)):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    result = run_line(words)
    assert (result.exit_code, len(result.stderr.splitlines())) == (0, shown.count("Warning:"))
    printed = result.stdout + result.stderr
    assert re.fullmatch(".*".join(map(re.escape, shown.split("..."))), printed, re.DOTALL), printed
