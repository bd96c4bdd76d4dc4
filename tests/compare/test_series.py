"""`diff --along`: whether sources join, and which of them spoil it."""

import json
import random

import pytest

import canonym

from support.commands import run_in_process
from support.samples import array, group, write_store
from support.viewing import words

DAYS = "days since 2020-01-01"


def part(values, along="time", lat=(10, 11), bounds=None, data=None, root=None, **attributes):
    """CF-JSON with these values along a dimension, or with one as a scalar coordinate."""
    own = [along] if isinstance(values, list) else []
    attributes = ({"units": DAYS} if along == "time" else {"units": "m"}) | attributes
    data = {"units": "K"} | ({} if own else {"coordinates": along}) | (data or {})
    kind = "string" if attributes["units"] is None else "double"
    attributes = {key: value for key, value in attributes.items() if value is not None}
    variables = {
        along: {"shape": own, "type": kind, "attributes": attributes, "data": values},
        "lat": {"shape": ["lat"], "type": "double", "data": list(lat)},
        "tas": {"shape": [*own, "lat"], "type": "float", "attributes": data},
    }
    variables["lat"]["attributes"] = {"units": "degrees_north"}
    sizes = {"lat": len(lat), **{name: len(values) for name in own}}
    if bounds:
        attributes["bounds"], sizes["nv"] = "edges", 2
        variables["edges"] = {"shape": [*own, "nv"], "type": "double", "data": bounds}
    root = {"Conventions": "CF-1.8"} | (root or {})
    return {"attributes": root, "dimensions": sizes, "variables": variables}


@pytest.fixture
def join(tmp_path, monkeypatch):
    """Compares documents as the files a.json, b.json and so on."""
    monkeypatch.chdir(tmp_path)

    def run(*documents, along="time", **options):
        names = [f"{letter}.json" for letter in "abcdefgh"[: len(documents)]]
        for name, document in zip(names, documents, strict=True):
            (tmp_path / name).write_text(json.dumps(document))
        return canonym.diff(*names, along=along, **options)

    return run


def faults(found):
    return [(each.property, "".join(v.sources[0][0] for v in each.values)) for each in found]


def test_a_sound_series_in_any_order(join):
    found = join(
        part([5, 6, 7], root={"history": "c", "time_coverage_start": "2020-01-06"}),
        part([0, 1, 2], root={"history": "a", "time_coverage_start": "2020-01-01"}),
        part([3, 4], actual_range=[3, 4]),
    )
    assert found.same
    assert found.to_json()["along"] == {
        "dimension": "time",
        "order": ["b.json", "c.json", "a.json"],
        "length": 8,
        "has_coordinate": True,
        "other_attributes": ["history", "time_coverage_start"],
        "first": "2020-01-01T00:00:00Z",
        "last": "2020-01-08T00:00:00Z",
        "bounds": None,
        "step": "P1D",
    }
    assert str(found).startswith(
        "The 3 sources join along time.\nThey hold 8 steps of P1D, from 2020-01-01 to 2020-01-08.\n"
    )


@pytest.mark.parametrize(
    ("parts", "expected", "says"),
    [
        ([[0, 1, 2], [2, 3]], [("overlap", "ab")], "a.json and b.json both hold 2020-01-03"),
        ([[0, 1, 2], [1, 2, 3]], [("overlap", "ab")], "both cover 2020-01-02 to 2020-01-03"),
        ([[0, 1, 2, 3], [1], [3, 4]], [("overlap", "ab"), ("overlap", "ac")], "2020-01-04"),
        ([[0, 1, 2], [2.25, 3.25]], [("overlap", "ab")], "within the same step"),
        ([[5, 6], [0, 1, 2]], [("gap", "ba")], "with 2 steps missing"),
        ([[0], [1], [3]], [("gap", "bc")], "with 1 step missing"),
        ([0, 1, 1], [("overlap", "bc")], "both hold 2020-01-02"),
        ([[0, 1, 2], [3, 4, 6, 7]], [("gap", "b")], "b.json lacks 1 step"),
        ([[0, 1, 2, 3], [4, 6, 8]], [("step", "b")], "steps of P2D, and the series of P1D"),
        ([[0, 1, 2], [3, 4, 4]], [("order", "b")], "repeats a value"),
        ([[0, 1, 2], [3, 5, 4]], [("order", "b")], "out of order"),
        ([[0, 1], [2, 3], [5, 4]], [("order", "c")], "is decreasing"),
        ([[0, 0.3, 1], [40, 40.6, 41]], [("gap", "ab")], "starts at 2020-02-10"),
        ([[0, 0.3, 1], [2.2, 2.4, 4]], [], "They keep no one step"),
        ([[0], [5], [6], [20]], [], "They keep no one step"),
        ([2, 0, 1], [], "3 steps of P1D"),
        ([[0, 1], 2, [3]], [], "4 steps of P1D"),
        ([[0, 1], [], [2]], [], "3 steps of P1D"),
    ],
)
def test_places_in_time(join, parts, expected, says):
    found = join(*map(part, parts))
    assert faults(found) == expected
    assert found.same == (not expected)
    assert says in str(found)


@pytest.mark.parametrize("calendar", ["standard", "julian", "noleap", "all_leap", "360_day"])
@pytest.mark.parametrize("size", [1, 5])
def test_months_in_every_calendar(join, calendar, size):
    cftime = pytest.importorskip("cftime")
    starts = [cftime.datetime(2020 + n // 12, n % 12 + 1, 1, calendar=calendar) for n in range(26)]
    edges = cftime.date2num(starts, DAYS, calendar).tolist()
    middles = [(edges[n] + edges[n + 1]) / 2 for n in range(25)]
    parts = [part(middles[n * size : (n + 1) * size], calendar=calendar) for n in range(5)]
    found = join(*parts)
    assert found.same
    assert found.to_json()["along"]["step"] == "P1M"
    found = join(*parts[:3], parts[4])
    assert faults(found) == [("gap", "cd")]
    assert f"with {size} step" in str(found)


def test_bounds_show_what_two_single_steps_cannot(join):
    january, february, march = (
        part([(start + end) / 2], bounds=[[start, end]])
        for start, end in [(0, 31), (31, 60), (60, 91)]
    )
    assert "in cells from 2020-01-01 to 2020-03-01" in str(found := join(january, february))
    assert found.same
    assert faults(join(january, march)) == [("gap", "ab")]
    assert faults(join(january, part([30], bounds=[[15, 45]]))) == [("overlap", "ab")]


def test_cells_that_overlap_at_each_step_are_meant_to(join):
    assert join(*(part([n, n + 1], bounds=[[n - 2, n + 2], [n - 1, n + 3]]) for n in (0, 2))).same
    assert join(*(part([n], bounds=[[0, n]]) for n in (1, 2, 3))).same


def test_cells_of_a_thinned_grid_are_meant_to_lie_apart(join):
    parts = (part([n, n + 10], "x", bounds=[[n - 1, n + 1], [n + 9, n + 11]]) for n in (0, 20))
    assert join(*parts, along="x").same


def test_another_dimension_that_descends(join):
    found = join(part([4, 2], "y"), part([10, 8, 6], "y"), along="y")
    assert found.same
    assert found.to_json()["along"]["order"] == ["b.json", "a.json"]
    assert "5 steps of 2, from 10 to 2" in str(found)
    assert faults(join(part([10, 8, 6], "y"), part([2, 0], "y"), along="y")) == [("gap", "ba")]
    found = join(part([0, 1], "y"), part([2, 3], "y"), part([0, 1], "y", units="km"), along="y")
    assert faults(found) == [("units", "ac")]


def test_rounded_steps_leave_no_gap(join):
    rounded = [int(7.5 * n) for n in range(48)]
    parts = rounded[:16], rounded[16:17], rounded[17:33], rounded[33:]
    assert join(*(part(each, "x") for each in parts), along="x").same


@pytest.mark.parametrize("vertical", [{"positive": "down"}, {"units": "hPa"}])
def test_uneven_levels_leave_no_gap(join, vertical):
    levels = [part([each], "p", **vertical) for each in (1000, 925, 850, 700)]
    assert join(*levels, along="p").same


def test_labels(join):
    def members(*names):
        return join(*(part(each, "run", units=None) for each in names), along="run")

    assert members("r1", "r2", "{r3}").same
    assert "both hold {r1}" in str(members("{r1}", "r2", "{r1}"))
    found = members(["a", "b", "c"], ["d", "b", "e"])
    assert not found.same
    assert "labels" in found.to_json()["not_compared"][0]


@pytest.mark.parametrize(
    ("odd", "name", "says"),
    [
        ({"lat": (10.5, 11.5)}, "values", "/lat: 10.5 to 11.5, every 1 in c.json; 10 to 11,"),
        ({"lat": (10, 11, 12)}, "dimensions", "(time, lat: 3) in c.json"),
        ({"calendar": "noleap"}, "calendar", '"noleap" in c.json'),
        ({"data": {"units": "degC"}}, "units", '"degC" in c.json; "K" in 2 others'),
        ({"data": {"scale_factor": 0.1}}, "scale_factor", "0.1 in c.json"),
        ({"data": {"_FillValue": -9}}, "_FillValue", "c.json"),
        ({"data": {"cell_methods": "time: sum"}}, "cell_methods", "c.json"),
    ],
)
def test_what_else_spoils_it(join, odd, name, says):
    found = join(part([0, 1]), part([2, 3]), part([4, 5], **odd))
    assert name in [each.property for each in found if each.kind != "storage"]
    assert says in str(found)
    assert "do not join" in str(found)


def test_another_set_of_variables(join):
    more = part([2, 3])
    more["variables"]["pr"] = more["variables"]["tas"]
    assert "variable /pr: present in b.json" in str(join(part([0, 1]), more, part([4, 5])))


def test_a_scalar_height_spoils_it_and_a_reference_time_does_not(join):
    def with_scalar(values, value, **attributes):
        document = part(values, data={"coordinates": "at"})
        scalar = {"shape": [], "type": "double", "attributes": attributes, "data": value}
        return document | {"variables": document["variables"] | {"at": scalar}}

    found = join(with_scalar([0, 1], 2, units="m"), with_scalar([2, 3], 10, units="m"))
    assert "values of /at: 10 in b.json; 2 in a.json" in str(found)
    issued = {"units": DAYS, "standard_name": "forecast_reference_time"}
    assert join(with_scalar([0, 1], 0, **issued), with_scalar([2, 3], 2, **issued)).same


def test_the_reference_time_is_storage(join):
    hours = part([0, 24], units="hours since 2020-01-03", calendar="proleptic_gregorian")
    found = join(part([0, 1]), hours)
    assert {each.kind for each in found} == {"storage"}
    assert "join along time, but not virtually" in str(found)
    assert join(part([0, 1]), hours, ignore="storage").same


def test_times_that_cannot_be_decoded_join_only_from_one_origin(join):
    first = part([0, 1], units="months since 2000-01-01")
    assert join(first, part([2, 3], units="months since 2000-1-1")).same
    assert not join(first, part([2, 3], units="months since 2010-01-01"), ignore="storage").same


def test_only_the_last_source_may_end_in_a_partial_chunk(tmp_path):
    def stores(*lengths):
        for n, length in enumerate(lengths):
            tas = array(shape=[length, 8], dimension_names=["time", "x"])
            yield write_store(tmp_path / f"{n}-{length}.zarr", {"/": group(), "/tas": tas})

    found = canonym.diff(*stores(8, 12, 5), along="time")
    assert found.same
    assert "No coordinate orders them" in str(found)
    found = canonym.diff(*stores(8, 5, 12), along="time")
    assert [(each.kind, each.property) for each in found] == [("storage", "partial chunk")]
    assert "5 steps in chunks of 4" in str(found)


def test_a_source_that_lacks_the_dimension_is_named_once(join):
    found = join(part([0, 1]), part([5], "y"), part([2, 3]))
    assert [each.reason for each in found] == ["b.json has no time"]


@pytest.mark.parametrize(("typed", "hint"), [("Tme", "mean time"), ("depth", "have lat, time")])
def test_a_dimension_that_none_has(join, typed, hint):
    with pytest.raises(
        canonym.CanonymError, match=f"no source has a dimension named {typed}.*{hint}"
    ):
        join(part([0]), part([1]), along=typed)


def test_a_profile_gives_the_dimension_one_name(join, tmp_path):
    (tmp_path / "house.toml").write_text('[dimensions.time]\nalso = ["t"]\n')
    for name in ("time", "t"):
        parts = part([0, 1]), part([2, 3], "t", units=DAYS)
        assert join(*parts, along=name, profile="house.toml").same


def test_a_standard_name_that_only_the_profile_gives_spoils_nothing(join, tmp_path):
    (tmp_path / "house.toml").write_text('[variables.tas]\nstandard_name = "air_temperature"\n')
    parts = part([0, 1], data={"standard_name": "air_temperature"}), part([2, 3])
    assert not join(*parts).same
    assert join(*parts, profile="house.toml").same
    other = part([0, 1], data={"standard_name": "surface_temperature"})
    found = join(other, parts[1], profile="house.toml")
    assert [each.property for each in found] == ["standard_name"]


def test_what_was_not_read_never_joins(join):
    parts = part([0, 1]), part([2, 3, 4, 5, 6, 7]), part([8, 9])
    for options in ({"coordinates": False}, {"limits": {"coordinate_values": 5}}):
        found = join(*parts, **options)
        assert not found.same
        assert not list(found)
        assert "It is not known whether" in str(found)


def test_the_command_an_index_and_the_notebook_agree(join, tmp_path):
    found = join(part([0, 1]), part([1, 2]), part([3, 4], data={"units": "<b>"}))
    assert "a.json and b.json both hold 2020-01-02" in words(found._repr_html_())
    assert '"<b>"' not in found._repr_html_()
    assert run_in_process(tmp_path, "index", "a.json", "b.json", "c.json", "-o", "i").returncode < 2
    done = run_in_process(tmp_path, "diff", "i", "--along", "time", "--to", "json")
    assert done.returncode == 1
    assert json.loads(done.stdout)["differences"][0]["reason"].endswith("both hold 2020-01-02")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(30))
def test_a_series_joins_if_xarray_makes_a_whole_of_it(tmp_path, seed):
    xarray, numpy = pytest.importorskip("xarray"), pytest.importorskip("numpy")
    chance = random.Random(seed)
    along, sign = chance.choice([("time", 1), ("time", 1), ("x", 1), ("x", -1)])
    calendar = chance.choice(["standard", "noleap", "360_day"])
    if along == "time":
        frequency = chance.choice(["6h", "D", "MS", "YS"])
        axis = xarray.date_range("1999", periods=40, freq=frequency, calendar=calendar).values
    else:
        axis = numpy.arange(40)[::sign] * chance.choice([0.1, 2.5])
    lengths = [chance.randint(2, 4), *(chance.randint(1, 4) for _ in range(chance.randint(3, 5)))]
    fault, odd = seed % 5, chance.randrange(1, len(lengths))
    paths, start = [], 0
    for n, length in enumerate(lengths):
        start += {1: -1, 2: chance.randint(1, 3)}.get(fault, 0) if n == odd else 0
        lat = numpy.array([1.0, 2, 3]) + ((fault, n) == (3, odd)) * numpy.array([0, 0.25, 0])
        name = "other" if (fault, n) == (4, odd) else "tas"
        data = {name: ((along, "lat"), numpy.ones((length, 3)))}
        paths.append(tmp_path / f"{chance.random()}.nc")
        xarray.Dataset(data, {along: axis[start : start + length], "lat": lat}).to_netcdf(paths[-1])
        start += length
    chance.shuffle(paths)
    try:
        whole = xarray.combine_by_coords(list(map(xarray.load_dataset, paths)), join="exact")
        places = whole[along].values
        is_whole = len(places) == sum(lengths) and (places == axis[: len(places)]).all()
    except ValueError:
        is_whole = False
    found = canonym.diff(*paths, along=along, ignore="storage")
    assert found.same == is_whole == (fault == 0)
    assert found.to_json()["not_compared"] == []
