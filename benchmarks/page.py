"""Times the page of an archive of made-up datasets, in Chromium: page.py FOLDER [COUNT]

The datasets and page.html are written to FOLDER. A page that is already there is used again.
"""

import json
import random
import shutil
import statistics
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright
from timing import CANONYM, run_once

ROUNDS = 5
UNITS = ["K", "m s-1", "m/s", "Pa", "kg m-2 s-1", "1", "degC", "W m-2"]
TYPE = "const f = document.querySelector('{}'); f.value = '{}'; f.oninput()"
CLICK = "document.querySelector('{}').click()"
CLEAR = "drop(...chosen.keys())"
ACTIONS = {
    "search": TYPE.format("#search", "station 1"),
    "choose a facet's value": CLICK.format(".values button"),
    "choose a period": TYPE.format("#time input", "1990/2010"),
    "choose a box": TYPE.format("#area input", "-141,-20,52,83"),
    "clear the choice": CLEAR,
    "open the first dataset": CLICK.format(".name button") + "; await unpacked",
    "sort by name": CLICK.format("th button"),
}
UNTIL_DRAWN = """async () => {{
    {};
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}}"""


def dataset(number, chance):
    """Each has its own title, time and box, and 3 of 200 variables."""
    day, west, south = (chance.randrange(*ends) for ends in ((15000,), (-180, 180), (-80, 70)))
    axes = {
        "time": ("days since 1980-01-01", [day, day + 1]),
        "lat": ("degrees_north", [south, south + chance.randint(1, 5)]),
        "lon": ("degrees_east", [west, west + chance.randint(1, 9)]),
    }
    variables = {
        name: {"shape": [name], "type": "double", "attributes": {"units": unit}, "data": values}
        for name, (unit, values) in axes.items()
    }
    for each in chance.sample(range(200), 3):
        stated = {"units": UNITS[each % len(UNITS)], "long_name": f"Made-up quantity {each}"}
        variables[f"v{each}"] = {"shape": list(axes), "type": "float", "attributes": stated}
        variables[f"v{each}"]["data"] = [[[0, 0]] * 2] * 2
    stated = {"Conventions": "CF-1.8", "title": f"Station {number}", "license": "CC-BY-4.0"}
    return {"attributes": stated, "dimensions": dict.fromkeys(axes, 2), "variables": variables}


def timed(page, file):
    """The CPU time of the page's thread for each step, up to the next frame, in milliseconds."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def after(action):
        page.evaluate(UNTIL_DRAWN.format(action))
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(each["value"] for each in metrics if each["name"] == "ThreadTime")

    page.goto(file.resolve().as_uri())
    steps = {"load": after("")}
    for name, action in ACTIONS.items():
        before = after(CLEAR)
        steps[name] = after(action) - before
    return steps


def main(folder, count="10000"):
    files, file, chance = Path(folder, "files"), Path(folder, "page.html"), random.Random(0)
    if not file.exists():
        files.mkdir(parents=True, exist_ok=True)
        for number in range(int(count)):
            (files / f"{number}.json").write_text(json.dumps(dataset(number, chance)))
        print("write:", run_once([*CANONYM, "info", files, "--to", "html", "-o", file], (0,)))
    print(f"size: {file.stat().st_size / 1e6:.1f} MB")
    times = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(ROUNDS):
            page = browser.new_page(offline=True, viewport={"width": 1400, "height": 1000})
            steps = timed(page, file)
            for name, taken in steps.items():
                times.setdefault(name, []).append(taken)
            page.close()
    for name, taken in times.items():
        print(f"{name}: {statistics.median(taken):.0f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
