"""The report, as a file and in a real browser."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from ddc_select import __version__, rank_features
from ddc_select._cli import main
from ddc_select.plot import write_report
from ddc_select.plot._report import page as report

ODD = '</script><img src=x onerror="window.ran=1">&{{7*7}}$\\nope$'
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
]


@pytest.fixture(autouse=True, scope="module")
def few_plots():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "_MOST_PLOTS", 4)
        yield


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """The command's report of 300 genes: two shifts, and then one change of spread."""
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("report")
    y, X = np.arange(60) % 2, rng.normal(size=(60, 300))
    X[:, :2] += np.outer(y, [5, 3])
    X[:, 2] *= 1 + 9 * y
    frame = pd.DataFrame(X).add_prefix("gene").rename(columns={"gene1": ODD})
    frame.assign(kind=np.array(["wt", ODD])[y], site="x").to_csv(folder / "a b.csv")
    flags = "--target kind --criterion moderated --fdr 0.01 --stability 4 --top 3"
    files = ["--output", folder / "t.csv", "--report", folder / "genes.html"]
    assert main(["rank", *map(str, [folder / "a b.csv", *flags.split(), *files])]) == 0
    return folder / "genes.html"


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        if os.environ.get("DDC_SELECT_REQUIRE_BROWSER"):
            pytest.fail("chromium is not installed")
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser, path):
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message))
    page.on("request", lambda request: problems.append(request.url))
    page.goto(path.as_uri())
    yield page
    assert problems == [path.as_uri()]
    page.close()


def names(page):
    return page.locator("tbody button").all_text_contents()


def data_of(path):
    return json.loads(re.search('/json">(.*?)</script>', path.read_text("utf-8"))[1])


def test_it_records_the_run_and_leaves_the_table_as_it_was(page, path):
    text = page.locator("main").inner_text()
    for words in (
        "300, in columns",
        "as annotation: 'site'",
        f"ddc-select {__version__}",
        "a b.csv' --target kind --criterion moderated",
        "Only the best 4 have a plot",
    ):
        assert words in text
    table = pd.read_csv(path.with_name("t.csv"))
    assert list(table)[-2:] == ["selected", "stability"] and len(table) == 3
    assert page.evaluate(
        "[...document.images].every(image => image.naturalWidth > 400)"
    )


def test_names_stay_text(page):
    page.get_by_role("button", name=ODD, exact=True).click()
    expect(page.locator("#name")).to_have_text(f"{ODD}: shift")
    assert page.evaluate("window.ran") is None
    assert page.locator("img").count() == 4


def test_search_filter_sort_and_pages(page):
    page.get_by_label("Search").fill("GENE299")
    assert names(page) == ["gene299"]
    page.locator("tbody button").click()
    expect(page.locator("#no-plot")).to_be_visible()
    page.get_by_label("Search").fill("")
    page.get_by_label("Selected only").check()
    page.get_by_label("Pattern").select_option("spread")
    assert names(page) == ["gene2"]
    page.get_by_label("Selected only").uncheck()
    page.get_by_label("Pattern").select_option("")
    page.get_by_role("button", name="rank").click()
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#count")).to_have_text("16 to 30 of 300")
    assert page.locator("tbody td").nth(1).inner_text() == "285"


def test_the_keyboard_reaches_a_plot(page):
    first = page.locator("#plot").get_attribute("src")
    while page.evaluate("!document.activeElement.closest('tbody')"):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#name")).to_have_text("gene2: spread")
    assert page.locator("#plot").get_attribute("src") != first


def test_a_narrow_window_does_not_scroll_sideways(page):
    page.set_viewport_size({"width": 340, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("target", ["number", "outputs", "survival", "many classes"])
@pytest.mark.parametrize("describe", [False, True])
def test_any_target_from_python(rng, tmp_path, target, describe):
    X, batch = rng.normal(size=(90, 12)), np.arange(90) % 2
    y = {
        "number": X[:, 0] + batch,
        "outputs": X[:, :2] ** 2,
        "survival": np.rec.fromarrays([X[:, 1] > -1, np.exp(X[:, 0])]),
        "many classes": np.digitize(X[:, 0], [-1, 0, 1]),
    }[target]
    X[3, 0] = np.nan
    options = {"criterion": "adaptive", "nan_policy": "omit", "k": 3 * describe}
    table = rank_features(X, y, blocks=batch, describe=describe, **options)
    write_report(X, y, table, tmp_path / "a.html", blocks=batch)
    data, text = data_of(tmp_path / "a.html"), (tmp_path / "a.html").read_text("utf-8")
    assert [row[0] for row in data["rows"]] == table.feature.tolist()
    assert data["rows"][0][data["columns"].index("pattern")]
    assert ("No feature was selected" in text) != describe
    assert ("blocks=blocks" in text) == describe


def test_notes_are_kept_and_a_cut_is_said(rng, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_TABLE_BYTES", 5000)
    X, y = np.tile(rng.normal(size=(30, 200)), (2, 1)), np.arange(60) % 2
    with pytest.warns(UserWarning, match="copies"):
        table = rank_features(X, y, criterion="adaptive")
        write_report(X, y, table, tmp_path / "a.html")
    text, n_rows = (
        (tmp_path / "a.html").read_text("utf-8"),
        len(data_of(tmp_path / "a.html")["rows"]),
    )
    assert "30 of the 60 rows are copies" in text
    assert re.search(rf"cut to the best {n_rows}\s+of 200", text)


def test_a_wrong_table_or_folder_is_refused(rng, tmp_path):
    X, y = pd.DataFrame(rng.normal(size=(30, 4))).add_prefix("g"), rng.normal(size=30)
    with pytest.raises(ValueError, match="Pass the X that was ranked"):
        write_report(X.iloc[:, ::-1], y, rank_features(X, y), tmp_path / "a.html")
    with pytest.raises(ValueError, match="does not exist"):
        write_report(X, y, rank_features(X, y), tmp_path / "no" / "a.html")
    assert not list(tmp_path.iterdir())
