"""`info --to html`, in headless Chromium. The page and its `find` command must agree."""

import json
import pickle
import random
import shutil
import subprocess

import pytest

import canonym

from support import ROOT
from support.commands import run_in_process
from support.gridded import gridded
from support.samples import array, group, write_store
from support.served import serving
from support.viewing import words

HOSTILE = "</script><img src=x onerror=\"document.title='ran'\"> it's $HOME\t\x1b[0m"
PROFILE = """
[attributes.organism]
also = ["species"]
values."Mus musculus" = { also = ["mouse"] }
[attributes.run]
[variables.tas]
also = ["t2m"]
standard_name = "air_temperature"
"""
STILL = {"title": HOSTILE, "license": "Ask us", "organism": HOSTILE}
FILES = {
    "jan.json": gridded(days=range(31), attributes={"license": "CC BY 4.0", "species": "mouse"}),
    "feb.json": gridded("t2m", range(31, 60), units="kelvin", attributes={"run": 3}),
    "may.json": gridded(days=range(121, 152), attributes={"organism": "Mus musculus"}),
    "pacific.json": gridded(
        "-u", [59.5, 89.5], (-40, -39), (179, 180, 181), "360_day", units="m/s"
    ),
    "still.json": gridded("orog", None, (50, 50.1), (260, 260.1), units="m", attributes=STILL),
    "point.json": gridded("wind", [0], [-5], [-5], units="m s-1", long_name="Straße"),
    "world.json": gridded("sst", [0, 1], (-60, 0, 60), (0, 120, 240), units="degC"),
    "nowhere.json": gridded("rain", [0, 1], None, None, units="mm"),
}
FOLDER = "the archive's"


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    top = tmp_path_factory.mktemp("archive")
    (top / FOLDER).mkdir()
    for name, document in FILES.items():
        (top / FOLDER / name).write_text(json.dumps(document))
    write_store(top / FOLDER / "torn.zarr", {"/": group(), "/a": array(), "/b": array()})
    (top / FOLDER / "torn.zarr/b/zarr.json").write_text("{")
    (top / "house.toml").write_text(PROFILE)
    return top


def page_file(folder, *given, status=0):
    done = run_in_process(folder, "info", *given, "--to", "html", "-o", "page.html")
    assert done.returncode == status, done.stderr
    return (folder / "page.html").rename(folder / f"{len(list(folder.iterdir()))}.html")


@pytest.fixture(scope="module")
def file(top):
    return page_file(top, FOLDER, "--profile", "house.toml", status=1)


def names(page):
    return page.locator(".name button").all_text_contents()


def facet(page, title):
    part = page.locator("#facets details", has=page.locator("summary", has_text=title))
    return part.locator(".values button")


def shown_and_found(page, folder):
    """The names of the found and the undecided: in the page, and by its command in a shell."""
    shown = page.evaluate("Object.values(judged()).map(all => all.map(d => d.name).sort())")
    script = 'canonym() { printf "%s\\0" "$@"; }\n' + page.text_content("#command")
    given = subprocess.check_output(["bash", "-c", script]).decode().split("\0")[:-1]
    answer = json.loads(run_in_process(folder, *given, "--to", "json").stdout)
    lists = (answer["datasets"], answer["undecided"])
    return shown, [sorted(e["source"].rpartition("/")[2] for e in each) for each in lists]


def agreed(page, folder):
    shown, found = shown_and_found(page, folder)
    assert shown == found, page.text_content("#command")
    assert sorted(names(page)) == shown[0]
    marked = [*shown[0], *(f"?{each}" for each in shown[1])]
    return " ".join(each.partition(".")[0] for each in marked)


def test_facets_count_spellings_as_one_and_narrow_each_other(visit, file, top):
    page = visit(file)
    assert facet(page, "Variable").first.text_content() == "air_temperature 3"
    assert facet(page, "Unit").all_text_contents()[:2] == ["K 3", "m s-1 2"]
    assert facet(page, "Licence").all_text_contents() == ["CC-BY-4.0 1", "Ask us 1"]
    assert facet(page, "organism").first.text_content() == "Mus musculus 2"
    facet(page, "organism").first.click()
    assert facet(page, "Unit").all_text_contents() == ["K 2"]
    assert agreed(page, top) == "jan may"
    page.get_by_role("button", name="organism: Mus musculus").click()
    assert page.text_content("#status") == "Found 9 of 9 datasets."


def test_every_value_gives_what_its_command_gives(visit, file, top):
    page = visit(file)
    page.locator(".more:visible").first.click()
    for label in page.locator(".values button").all_text_contents():
        button = page.get_by_role("button", name=label, exact=True)
        button.dispatch_event("click")
        assert len(agreed(page, top).replace("?torn", "").split()) == int(label.split()[-1])
        button.dispatch_event("click")


TYPED = [
    ("#search", "STRASSE wind", "point ?torn"),
    ("#search", "it's $home </script>", "still ?torn"),
    ("#search", "-u", "pacific ?torn"),
    ("#time input", "2020-02-29", "feb pacific ?still ?torn"),
    ("#time input", "2020-04/..", "may ?still ?torn"),
    ("#time input", "/2020-01-01T00:00", "jan nowhere point world ?still ?torn"),
    ("#time input", "0000/2019", "?still ?torn"),
    ("#area input", "-179.5,-45,-170,-30", "pacific world ?nowhere ?torn"),
    ("#area input", "170 -90 -170 0", "pacific world ?nowhere ?torn"),
    ("#area input", "355,-5,355,-5", "point world ?nowhere ?torn"),
]


def test_what_is_typed_gives_what_its_command_gives(visit, file, top):
    page = visit(file)
    for field, text, expected in TYPED:
        page.fill(field, text)
        assert agreed(page, top) == expected, text
        page.fill(field, "")
    for field, text in [("time", "2020-02-31"), ("time", "2021/2020"), ("area", "0,50,10,40")]:
        page.fill(f"#{field} input", text)
        assert "Not applied" in page.text_content(f"#{field} .fault")
        assert len(names(page)) == 9


def test_any_drag_gives_what_its_command_gives(visit, file, top):
    page, chance = visit(file), random.Random(1)
    for panel in ["area", "time"] * 4:
        box = page.locator(f"#{panel} canvas").bounding_box()
        for press in (page.mouse.down, page.mouse.up):
            x, y = (chance.uniform(2, box[side] - 2) for side in ("width", "height"))
            page.mouse.move(box["x"] + x, box["y"] + y)
            press()
        assert page.input_value(f"#{panel} input") in page.text_content("#command")
        assert page.text_content(f"#{panel} .fault") == ""
        agreed(page, top)


def test_the_keyboard_alone(visit, file, top):
    page = visit(file)
    for panel, option in (("time", "--time"), ("area", "--bbox")):
        while not page.evaluate(f"document.activeElement.matches('#{panel} canvas')"):
            page.keyboard.press("Tab")
        for key in ("ArrowRight", "Shift+ArrowRight", "ArrowUp", "Enter"):
            page.keyboard.press(key)
        assert option in page.text_content("#command")
        assert "?torn" in agreed(page, top)
        page.keyboard.press("Escape")
        assert option not in page.text_content("#command")
    facet(page, "Unit").first.press("Enter")
    page.keyboard.press("Space")  # the focus has stayed on it
    assert len(names(page)) == 9


def test_the_undecided_and_the_unread_are_shown(visit, file):
    page = visit(file)
    assert "torn.zarr: node /b" in page.inner_text("#unread")
    page.fill("#time input", "2020-05")
    assert page.text_content("#status") == "Found 1 of 9 datasets, and 2 undecided."
    page.click("#undecided")
    assert names(page) == ["still.json", "torn.zarr"]
    assert page.locator(".lacks").first.text_content() == "Undecided: no known time"


def test_a_gap_is_more_than_a_step(visit, file):
    page = visit(file)
    facet(page, "Variable").first.click()
    assert "1 gap (red), between 2020-02-29 and 2020-05-01" in page.text_content("#time .caption")
    page.fill("#search", "jan")
    assert "No gaps" in page.text_content("#time .caption")


def test_one_missing_step_is_a_gap_between_bounds(visit, tmp_path):
    (tmp_path / "d").mkdir()
    for start in (0, 2, 5):
        document = gridded(days=[start + 0.5, start + 1.5])
        edges = [[start, start + 1], [start + 1, start + 2]]
        document["dimensions"]["nv"] = 2
        document["variables"]["time"]["attributes"]["bounds"] = "edges"
        document["variables"]["edges"] = {"shape": ["time", "nv"], "type": "double", "data": edges}
        (tmp_path / f"d/{start}.json").write_text(json.dumps(document))
    caption = visit(page_file(tmp_path, "d")).text_content("#time .caption")
    assert "1 gap (red), between 2020-01-05T00:00 and 2020-01-06T00:00" in caption


def test_sorting_puts_the_unknown_last(visit, file):
    page = visit(file)
    heading = page.get_by_role("button", name="Time")
    heading.click()
    assert names(page)[-4:] == ["pacific.json", "may.json", "still.json", "torn.zarr"]
    heading.click()
    assert names(page)[:3] + names(page)[-1:] == [
        "may.json",
        "pacific.json",
        "feb.json",
        "torn.zarr",
    ]


def test_a_dataset_opens_and_its_text_stays_text(visit, file):
    page = visit(file, bypass_csp=True)  # the escaping alone must do
    for name in ("still.json", "torn.zarr"):
        page.get_by_role("button", name=name).click()
    page.wait_for_selector(".inside .cn-findings")
    still, torn = page.locator(".inside").all_inner_texts()
    assert "(lat: 2, lon: 2)" in still
    assert "</script><img src=x" in still
    assert "1 error" in torn
    assert page.locator("img, [onerror]").count() == 0
    assert page.title() == FOLDER


def test_an_index_gives_the_same(visit, top):
    run_in_process(top, "index", FOLDER, "--out", "index")
    page = visit(page_file(top, "index", status=1))
    facet(page, "Unit").first.click()
    assert agreed(page, top) == "feb jan may ?torn"
    page.click("#undecided")
    page.get_by_role("button", name="torn.zarr").click()
    assert "/b" in page.inner_text(".inside .cn-findings")


def test_many_are_paged_and_empty_panels_left_out(visit, tmp_path):
    for number in range(53):
        write_store(tmp_path / f"d/{number}.zarr", {"/": array()})
    page = visit(page_file(tmp_path, "d"), viewport={"width": 360, "height": 700})
    assert page.locator("canvas:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.click("#next")
    assert len(names(page)) == 3
    assert page.text_content("#place") == "51 to 53 of 53"


def test_without_scripts_the_summary_shows(visit, file):
    page = visit(file, java_script_enabled=False)
    assert "jan.json" in page.inner_text("main")
    assert not page.is_visible("#search")


def test_two_pages_in_a_notebook_keep_apart(visit):
    one, other = (canonym.info(ROOT / "notebooks" / name) for name in ("data", "deliveries"))
    page = visit(f"<h1>Host</h1>{one._repr_html_()}{other._repr_html_()}")
    first, second = page.frames[1:]
    first.fill("#search", "buoy")
    assert first.text_content("#status").startswith("Found 1 of")
    assert second.text_content("#status").startswith("Found 6 of 6")
    assert page.eval_on_selector("h1", "e => getComputedStyle(e).fontSize") == "32px"
    assert "survey.zarr" in page.inner_text("body")  # the summary, outside the frames
    assert pickle.loads(pickle.dumps(one)).to_html() == one.to_html()


def test_one_dataset_has_no_frame_and_an_object_no_command():
    found = canonym.info(gridded())
    assert "<iframe" not in found._repr_html_()
    assert "tas" in words(found._repr_html_())
    assert '"command":null' in found.to_html()


def test_the_command_has_the_options_and_no_secret(tmp_path):
    shutil.copy(ROOT / "notebooks/data/archive/buoy.json", tmp_path)
    with serving(tmp_path) as server:
        url = f"{server.url}/buoy.json"
        html = canonym.info(f"{url}?token=hush", coordinates=False).to_html()
    assert f'["canonym","find","{url}","--no-coordinates"]' in html
    assert "hush" not in html


def test_an_index_of_an_earlier_release_says_what_it_lacks(tmp_path):
    shutil.copytree(ROOT / "tests/index/version1", tmp_path / "old")
    assert "run canonym index" in words(canonym.info(tmp_path / "old").to_html())
