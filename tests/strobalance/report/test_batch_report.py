from pathlib import Path
from urllib.parse import unquote

from strobalance.answers import results
from strobalance.answers.results import BatchResult, Item, ItemRun
from strobalance.report.save import save
from tests.strobalance.report.pages import Page, sheets

ODD = "javascript:<b>№1 #2?%.MOD"


def clip(path, deviation_pct, settling_s, *runs):
    return Item(
        path=path,
        kind="video",
        rig="=1+1",
        results=path,
        runs=runs,
        mean_unbalance_gmm=80.0,
        mean_deviation_pct=deviation_pct,
        test="accuracy",
        mean_deviation_interval_pct=(deviation_pct / 2, deviation_pct * 2),
        mean_settling_s=settling_s,
    )


def test_the_index_compares_links_and_lists_what_failed(tmp_path):
    good = ItemRun(file="a", status="ok", unbalance_gmm=80.0)
    by_hand = ItemRun(file=ODD, status="ok", manual=True, at_least=True)
    excluded = ItemRun(
        file=ODD, status="rejected", reason="excluded in the review", reason_code="excluded", manual=True
    )
    failed = Item(path="bad.MOD", kind="video", error="it is damaged")
    items = clip("light/1.MOD", 16.0, 6.0, good, good), clip(ODD, 4.0, 1.5, good, by_hand, excluded), failed
    common = {"version": "1", "error": None, "warnings": (), "settings": {"every": 2}, "reused": 0}
    tests = tuple(
        results.Tested(
            folder=Path(item.path),
            name=item.path,
            test=item.test,
            runs=2,
            mean_deviation_pct=item.mean_deviation_pct,
            mean_deviation_interval_pct=item.mean_deviation_interval_pct,
            settling_s=item.mean_settling_s,
        )
        for item in items[:2]
    )
    save(BatchResult(folder=Path("card"), items=items, tests=tests, **common), tmp_path)

    page = Page(tmp_path / "report.html")
    assert "2 of 3 clips and photo sets gave an unbalance, with 4 of 5 runs used" in page.text("answer")
    assert f"Best accuracy{ODD}: 4.0 (2.0 to 8.0) %" in page.text("answer")
    assert "Slowest to settlelight/1.MOD: 6.00 s" in page.text("answer")
    assert page.table("tests")[0] == ["light/1.MOD", "Restarts", "2", "16.0 (8.0 to 32.0)", "6.0"]
    assert page.table("inputs") == [
        ["light/1.MOD", "=1+1", "2 of 2", "80.0 g·mm", "accuracy 16.0 (8.0 to 32.0) %", "6.00 s"],
        [f"{ODD} manual", "=1+1", "2 of 3", "at least 80.0 g·mm", "accuracy 4.0 (2.0 to 8.0) %", "1.50 s"],
        ["bad.MOD", "failed: it is damaged"],
    ]
    assert page.all("span", "style")[3:] == ["width: 100.0%", "width: 25.0%", "width: 25.0%"]
    link = page.all("a", "href")[1]
    assert (unquote(link), set(link) & set(":#?<")) == (f"./{ODD}/report.html", set())
    assert page.table("rejections") == [[f"{ODD} excluded", "3", "Excluded in the review."]]
    book = sheets(tmp_path)
    assert [row["mean_deviation_pct"].value for row in book["Inputs"]] == [16, 4, None]
    assert len(book["Runs"]) == 6
