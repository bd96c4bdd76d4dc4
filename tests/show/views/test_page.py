"""`check --to html` and the notebook views, in headless Chromium."""

import subprocess
import sys

import pytest

import canonym

from support.samples import array, group, write_store
from support.viewing import MARKUP, located, markup_store, pyramid, words

OLD_CODEC = [{"name": "endian", "configuration": {"endian": "little"}}]
FAULTY = {
    "/": pyramid("north", "gone"),
    "/north": located(1),
    "/south": located(1),
    "/west": array(codecs=OLD_CODEC),
}
WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "pandas", "IPython", "yaml", "asdf"]))
from canonym.cli import main
main()
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return write_store(tmp_path_factory.mktemp("page") / "s.zarr", FAULTY)


@pytest.fixture(scope="module")
def report(store):
    """The page, made as the base install would make it."""
    file = store.parent / "report.html"
    command = [sys.executable, "-c", WITHOUT_EXTRAS, "check", store, "--to", "html", "-o", file]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "")
    return file


def codes(page):
    return [row.get_attribute("data-code") for row in page.locator("tbody tr:visible").all()]


def test_the_page_is_whole_in_the_base_install(report):
    html = report.read_text(encoding="utf-8")
    assert "3 errors, 1 warning in 4 nodes" in words(html)
    assert "north (y: 8, x: 8) float32" in words(html)
    assert 'data-box="missing"' in html


def test_a_sound_store_and_ignored_findings(run, store):
    done = run("check", store, "--to", "html", "--ignore", "link-dangling,schema-violation")
    assert done.returncode == 0
    assert "Ignored (2) link-dangling (1 finding) schema-violation (2 findings)" in words(
        done.stdout
    )
    assert "1 error" not in words(done.stdout)
    done = run("check", "-", "--to", "html", stdin='{"zarr_format": 3, "node_type": "group"}')
    assert "cn-verdict cn-sound" in done.stdout
    assert "<script" not in done.stdout
    assert 'data-box="node"' in done.stdout


def test_clicking_filters(visit, report):
    page = visit(report)
    everything = ["link-dangling", "schema-violation", "name-deprecated"]
    assert codes(page) == everything
    page.get_by_role("button", name="1 warning").click()
    assert codes(page) == ["name-deprecated"]
    assert page.inner_text("output") == "1 of 4 shown"
    page.get_by_role("button", name="1 warning").click()
    assert codes(page) == everything
    page.get_by_role("button", name="schema-violation").click()
    assert codes(page) == ["schema-violation"]
    assert page.inner_text("output") == "2 of 4 shown"


def test_searching_reaches_a_place_that_was_folded(visit, report):
    page = visit(report)
    page.get_by_role("searchbox").fill("SOUTH proj")
    assert page.locator(".cn-place:visible b").all_inner_texts() == ["/south"]
    assert page.inner_text("output") == "1 of 4 shown"
    page.get_by_role("searchbox").fill("")
    assert page.locator(".cn-place:visible b").all_inner_texts() == ["/", "/north", "/west"]


def test_without_scripts_all_is_shown_and_the_tree_folds(visit, report):
    page = visit(report, java_script_enabled=False)
    assert len(codes(page)) == 3
    assert not page.is_visible("#filters")
    west = page.locator("#nodes code", has_text="west")
    assert west.is_visible()
    page.locator("#nodes summary").first.click()
    assert not west.is_visible()


def test_a_name_that_is_markup_stays_text(visit, run, tmp_path):
    run("check", markup_store(tmp_path), "--to", "html", "-o", "report.html")
    page = visit(tmp_path / "report.html", bypass_csp=True)  # the escaping alone must do
    assert page.inner_text("h1") == "<i>.zarr"
    assert MARKUP in page.inner_text("#nodes")
    assert MARKUP in page.inner_text("#findings")
    assert MARKUP in page.text_content("#picture")
    assert page.locator("img, i, [onerror], [onclick], main script").count() == 0
    assert page.title() != "ran"


@pytest.mark.parametrize(
    ("prefers", "host", "is_dark"),
    [
        ("light", "", False),
        ("dark", "", True),
        ("light", "data-jp-theme-light=false", True),
        ("dark", "data-jp-theme-light=true", False),
        ("light", "class=vscode-dark", True),
        ("dark", "class=vscode-light", False),
    ],
)
def test_the_picture_follows_the_theme(visit, prefers, host, is_dark):
    page = visit(f"<body {host}>{canonym.open(group()).draw().svg}", color_scheme=prefers)
    paper, ink = (
        page.eval_on_selector(part, "e => +getComputedStyle(e).fill.match(/\\d+/)[0]")
        for part in ("svg > rect", "text")
    )
    assert (ink - paper if is_dark else paper - ink) > 180


def test_views_take_the_hosts_colour_and_leave_its_styles_alone(visit, store):
    archive = canonym.open(store)
    host = """<body style="color: rgb(1, 2, 3)"><div id=host><p><code>x</code><b class=cn-badge></b>
        <table><tr><th><td></table><ul><li><details><summary></details></ul><svg><text/></svg></div>"""
    styles = """all => all.map(e => getComputedStyle(e)).map(s =>
        [...s].map(name => s.getPropertyValue(name)).join())"""
    before = visit("<!DOCTYPE html>" + host).eval_on_selector_all("#host *", styles)
    views = archive._repr_html_() + archive.check()._repr_html_() + archive.draw().svg
    page = visit("<!DOCTYPE html>" + host + views)
    assert page.eval_on_selector_all("#host *", styles) == before
    colours = page.eval_on_selector_all(".canonym *", "a => a.map(e => getComputedStyle(e).color)")
    assert set(colours) == {"rgb(1, 2, 3)"}
