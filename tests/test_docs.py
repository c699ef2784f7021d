import re

from tests.strobalance.examples import ROOT

USERS_PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_the_users_manual_can_be_finished():
    assert sum(len(page.read_text("utf-8").split()) for page in USERS_PAGES) <= 6500


def test_every_link_leads_somewhere():
    for page in (*USERS_PAGES, *(ROOT / "docs" / "reference").glob("*.md")):
        for name, anchor in re.findall(r"]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.is_file(), (page.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], page.name
