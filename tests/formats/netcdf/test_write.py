"""`Format.write` and `Format.copy` for netCDF and CF-JSON, with planners made for the test."""

import ast
import errno
import json
import os

import pytest

from canonym.api.inputs import Inputs
from canonym.api.options import resolver_for
from canonym.base.errors import CanonymError
from canonym.editing.edits import Edit
from canonym.editing.plans import Plan, PlannedRepair
from canonym.formats.netcdf.write import change, library
from canonym.formats.table import format_named
from canonym.names.renames import Renames
from canonym.repair.writing import write_changes

from support.netcdf_files import CLASSIC, KINDS, attributes_of, contents, make, netCDF4, np

xarray = pytest.importorskip("xarray")
h5py = pytest.importorskip("h5py")
BOTH = ["NETCDF3_CLASSIC", "NETCDF4"]


def edit(action, key, value=None, position=99):
    return Edit(action, ("attributes", key), value, position)


KELVIN = {"/t2m": [edit("put", "units", "K")]}


def plan(source, edits, renames=None):
    def planner(node):
        return Plan([PlannedRepair("url-stale", "", "edit", [x]) for x in edits.get(node.path, ())])

    inputs = Inputs([source], resolver_for({}))
    (source,) = inputs.sources
    owner = format_named(source.format)
    if renames is None:
        return owner.write(inputs.resolver, source, planner)
    return owner.copy(inputs.resolver, source, planner, renames)


def write(path, edits):
    result = plan(path, edits)
    list(write_changes(result.changes))
    return result


def stored(path, node):
    asker = change.NetcdfChange("", path, 60)
    return asker.ask("describe", path, "", {}, {})["attributes"][node]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("length", [1, 9000])
def test_attributes_keep_their_types_and_order_and_all_else_stays(tmp_path, kind, length):
    path = make(tmp_path / "a.nc", kind)
    before, values = contents(path), xarray.load_dataset(path)
    edits = [
        *(edit("put", "units", "°C"), edit("put", "factor", 2), edit("rename", "old", "new")),
        *(edit("add", "first", "x" * length, 1), edit("add", "valid_min", 0)),
        *(edit("add", "count", 3), edit("add", "ratio", [1, 0.5])),
    ]
    result = write(path, {"/t2m": edits, "/": [edit("remove", "title")]})
    assert (len(result.repairs), result.left_alone) == (8, [])
    assert [x for x in attributes_of(path, "t2m") if x[0] != "label"] == [
        ("_FillValue", repr(np.float32(-9))),
        ("first", repr("x" * length)),
        ("units", "'°C'"),
        ("factor", repr(np.float32(2))),
        ("new", repr(np.int16([1, 2]))),
        ("comment", "'unchanged'"),
        ("valid_min", repr(np.float32(0))),
        ("count", repr(np.int32(3))),
        ("ratio", repr(np.array([1, 0.5]))),
    ]
    assert stored(path, b"/t2m")[b"units"][0] == 2
    made, line = ast.literal_eval(dict(attributes_of(path))["history"]).split("\n")
    assert made == "made" and line.endswith("Z: canonym normalise")
    assert contents(path) == before
    assert xarray.load_dataset(path).equals(values)
    assert os.listdir(tmp_path) == ["a.nc"]
    diff = result.changes[0].diff
    assert '-\t\tt2m:units = "kelvin" ;\n' in diff and "-\t\tt2m:factor = 0.1f ;\n" in diff


@pytest.mark.parametrize("history", ["made", ["one", "two"]])
def test_a_string_stays_a_string(tmp_path, history):
    path = make(tmp_path / "a.nc", "NETCDF4")
    with netCDF4.Dataset(path, "a") as file:
        file.setncattr_string("history", history)
    write(path, {"/t2m": [edit("put", "label", "new")], "/inner": [edit("add", "k", ["a", "b"])]})
    assert stored(path, b"/t2m")[b"label"] == (12, (b"new",))
    assert stored(path, b"/inner")[b"k"] == (12, (b"a", b"b"))
    own, lines = stored(path, b"/")[b"history"]
    assert own == 12 and len(lines) == (1 if history == "made" else 3)


@pytest.mark.parametrize("kind", BOTH)
def test_bytes_that_were_not_changed_stay(tmp_path, kind):
    path = make(tmp_path / "a.nc", kind)
    odd = {b"units": (2, b"\xb0C t2m\0\0"), b"comment": (2, b"caf\xe9\0"), b"empty": (2, b"")}
    edits = [(b"/", b"t2m", [], odd), (b"/", b"", [], {b"history": (2, b"\xe9t\xe9\n\0")})]
    change.NetcdfChange("", None, 60).ask("edit", path, edits)
    write(path, {"/t2m": [edit("put", "units", "°C tas"), edit("rename", "comment", "note")]})
    found = stored(path, b"/t2m")
    assert [found[key][1] for key in (b"units", b"note", b"empty")] == [
        *(b"\xb0C tas\0\0", b"caf\xe9\0", b"")
    ]
    history = stored(path, b"/")[b"history"][1]
    assert history.startswith(b"\xe9t\xe9\n2") and history.endswith(b"normalise\n\0")


def test_a_classic_attribute_whose_name_is_not_utf8_stays(tmp_path):
    path = make(tmp_path / "a.nc", CLASSIC[0])
    path.write_bytes(path.read_bytes().replace(b"comment", b"comm\xe9nt"))
    assert write(path, KELVIN).repairs
    assert b"comm\xe9nt\0\0\0\0\x02\0\0\0\x09unchanged" in path.read_bytes()


@pytest.mark.parametrize("kind", BOTH)
def test_unsafe_edits_are_said_and_the_file_is_not_touched(tmp_path, kind):
    path = make(tmp_path / "a.nc", kind)
    edits = [
        *(edit("put", "_FillValue", 1), edit("rename", "factor", "scale_factor")),
        *(edit("add", name, "x") for name in ("a/b", "@context", "end ", "NAME", "units")),
        *(edit("put", "old", value) for value in (1.5, 70000, "text")),
        *(edit("add", "new", value) for value in ({"a": 1}, None, True, [], "a\0b")),
        *(edit("put", "factor", 1e300), edit("put", "units", 1), edit("remove", "absent")),
    ]
    result = plan(path, {"/t2m": edits}, Renames({"t2m": "a/b"}))
    assert (result.repairs, result.changes, len(result.left_alone)) == ([], [], len(edits) + 1)
    result.make_copy(tmp_path / "b.nc")
    assert (tmp_path / "b.nc").read_bytes() == path.read_bytes()


def cut_short(path):
    path.write_bytes(make(path, CLASSIC[0]).read_bytes()[:-8])


def numeric_history(path):
    with netCDF4.Dataset(make(path, "NETCDF4"), "a") as file:
        file.history = 1


def plain_hdf5(path):
    with h5py.File(path, "w", track_order=False) as file:
        file.create_dataset("t2m", data=[1]).attrs["units"] = "kelvin"


def linked(path):
    with h5py.File(path, "w", track_order=True) as file:
        plain_hdf5(other := path.with_name("other.h5"))
        file["t2m"] = h5py.ExternalLink(str(other), "t2m")


@pytest.mark.parametrize(
    ("maker", "reason"),
    [
        (cut_short, "cut short"),
        (numeric_history, "history"),
        (plain_hdf5, "plain"),
        (linked, "links"),
    ],
)
def test_a_file_that_cannot_be_edited_is_left_alone(tmp_path, maker, reason):
    maker(path := tmp_path / "a.nc")
    result = plan(path, KELVIN, renames := Renames({"t2m": "tas"}))
    assert not (result.repairs or result.changes or renames)
    assert [reason in each.message for each in result.left_alone] == [True, True]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("arrays", "dimensions"),
    [
        ({"time": "t", "lat": "latitude", "step": "s"},) * 2,
        ({"t2m": "température", "crs": "c"}, {}),
        ({}, {"nv": "bnds"}),
        ({"id": "station"}, {}),
        ({}, {"station": "id"}),
    ],
)
def test_a_copy_has_new_names_and_the_same_values(tmp_path, kind, arrays, dimensions):
    path, copy = make(tmp_path / "a.nc", kind), tmp_path / "b.nc"
    original, names = path.read_bytes(), arrays | dimensions
    result = plan(path, KELVIN, Renames(dict(arrays), dict(dimensions)))
    result.make_copy(copy)
    assert path.read_bytes() == original
    assert contents(copy) == contents(path, names)
    before, after = xarray.load_dataset(path), xarray.load_dataset(copy)
    for name, variable in before.variables.items():
        assert (after[names.get(name, name)].values == variable.values).all()
    assert next(iter(names.values())) in result.changes[0].diff
    assert write(copy, {"/": [edit("add", "again", 1)]}).repairs


@pytest.mark.parametrize("kind", BOTH)
def test_the_comparison_sees_a_value_that_the_copy_lost(tmp_path, kind, monkeypatch):
    path, copy = make(tmp_path / "a.nc", kind), change.copy_bytes
    value = np.array(1.5, ">f8" if kind in CLASSIC else "<f8").tobytes()

    def spoil(original, file, shift):
        copy(original, file, shift)
        file.seek(path.read_bytes().index(value) + shift)
        file.write(bytes(8))

    monkeypatch.setattr(change, "copy_bytes", spoil)
    with pytest.raises(CanonymError, match=r"a\.nc: .* values of /t;"):
        plan(path, {}, Renames({"time": "t"}, {"time": "t"})).make_copy(tmp_path / "b.nc")


@pytest.mark.parametrize("fault", ["comparison", "full disk", "changed", "locked"])
def test_a_failure_names_the_file_and_leaves_it_whole(tmp_path, fault, monkeypatch):
    path = make(tmp_path / "a.nc", "NETCDF4")
    original, result = path.read_bytes(), plan(path, KELVIN)

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with open(path, "rb") as held, monkeypatch.context() as patch:
        if fault == "comparison":
            patch.setattr(change.NetcdfChange, "_edit", lambda *arguments: None)
        elif fault == "full disk":
            patch.setattr(change, "copy_bytes", full)
        elif fault == "changed":
            os.utime(path, (1, 1))
        else:
            fcntl = pytest.importorskip("fcntl")
            fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(CanonymError, match=r"a\.nc: "):
            list(write_changes(result.changes))
    assert path.read_bytes() == original and os.listdir(tmp_path) == ["a.nc"]
    assert write(path, KELVIN).repairs


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["empty.nc", "back\\slash é.nc"])
def test_a_file_with_nothing_in_it(tmp_path, kind, name):
    netCDF4.Dataset(tmp_path / "a", "w", format=kind).close()
    path = (tmp_path / "a").rename(tmp_path / name)
    write(path, {"/": [Edit("add", ("attributes",), {"title": "T"})]})
    assert list(stored(path, b"/")) == [b"title", b"history"]


def test_slabs_cover_a_variable_once_and_are_small():
    shape, seen = [5, 700, 900], np.zeros((5, 700, 900), "i1")
    for start, counts in library.slabs(shape, [2, 64, 64], 8):
        assert np.prod(counts) * 8 <= 2**23
        seen[tuple(slice(a, a + n) for a, n in zip(start, counts, strict=True))] += 1
    assert (seen == 1).all()


CF_JSON = """{"dimensions": {"time": 2},
 "variables": {
   "time": {"shape": ["time"], "type": "double", "data": [1.0,   2e0]},
   "t2m": {"shape": [ "time" ], "type": "float",
           "attributes": {"units": {"type": "String", "data": "kelvin"}}}},
 "groups": {"g": {"variables": {"t2m": {"shape": ["/time"], "type": "int"}}}}}
"""


def test_cf_json_keeps_its_text_and_typed_attributes(tmp_path):
    (path := tmp_path / "a.json").write_text(CF_JSON)
    edits = [edit("rename", "units", "u"), edit("put", "u", "K"), edit("add", "k", "v")]
    write(path, {"/t2m": edits, "/time": [Edit("add", ("attributes",), {"axis": "T"}, 2)]})
    new = '"u": {"type": "String", "data": "K"}, "k": {"type": "String", "data": "v"}'
    expected = CF_JSON.replace('"units": {"type": "String", "data": "kelvin"}', new)
    assert path.read_text() == expected.replace(
        '"double",', '"double", "attributes": {"axis": "T"},'
    )


def test_a_copy_of_cf_json_has_new_names(tmp_path):
    (path := tmp_path / "a.json").write_text(CF_JSON)
    renames = Renames({"time": "when", "t2m": "tas"}, {"time": "when"})
    plan(path, {}, renames).make_copy(copy := tmp_path / "b.json")
    assert copy.read_text() == CF_JSON.replace("time", "when").replace("t2m", "tas")


def test_metoceans_layout_is_edited_as_it_is_written(tmp_path):
    def early(name, title):
        variables = {name: {"dimensions": [name], "attributes": {}}}
        rest = {"dimensions": {name: 1}, "variables": variables, "data": {name: [1]}}
        return {"global_attributes": {"title": title}, **rest}

    (path := tmp_path / "a.json").write_text(json.dumps(early("x", "old")))
    result = plan(path, {"/": [edit("put", "title", "new")]}, Renames({"x": "y"}, {"x": "y"}))
    assert json.loads(result.changes[0].after) == early("y", "new")


def test_cf_json_with_a_repeated_key_is_left_alone(tmp_path):
    (path := tmp_path / "a.json").write_text(CF_JSON.replace('"time": 2', '"time": 2, "time": 2'))
    result = plan(path, KELVIN)
    assert not result.changes and len(result.left_alone) == 1


def test_a_python_value_and_a_zipped_file_have_diffs(tmp_path):
    import zipfile

    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(make(tmp_path / "a.nc", "NETCDF4"), "a.nc")
    for source in (json.loads(CF_JSON), tmp_path / "a.zip"):
        (found,) = plan(source, KELVIN).changes
        assert found.path is None and '"K"' in found.diff


@pytest.mark.parametrize("kind", BOTH)
def test_an_earlier_copy_is_known_despite_its_time_stamp(tmp_path, kind, monkeypatch):
    path, copy = make(tmp_path / "a.nc", kind), tmp_path / "b.nc"
    with monkeypatch.context() as patch:
        patch.setattr("time.gmtime", lambda: (2001, 1, 1, 0, 0, 0, 0, 1, 0))
        plan(path, KELVIN, Renames()).make_copy(copy)
    result = plan(path, KELVIN)
    assert result.is_copy(copy) and not result.is_copy(path)
    with netCDF4.Dataset(copy, "a") as file:
        file["time"][1] = 0
    assert not result.is_copy(copy)


def test_a_file_that_is_reached_twice_is_written_once(tmp_path):
    (link := tmp_path / "b.nc").symlink_to(path := make(tmp_path / "a.nc", "NETCDF4"))
    for result in [plan(path, KELVIN), plan(link, KELVIN)]:
        list(write_changes(result.changes))
    assert link.is_symlink() and stored(path, b"/")[b"history"][1].count(b"canonym") == 1


def test_a_copy_keeps_what_is_awkward_in_netcdf4(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        for name, size in {"t": None, "x": 300, "y": 2}.items():
            file.createDimension(name, size)
        file.createVariable("y", "i4", ("x",))[:] = 1  # named like a dimension that it lacks
        file.createVariable("x", "i4", ("x", "y"))[:] = 2
        file.createVariable("short", "i4", ("t",))[:1] = 3
        file.createVariable("unwritten", str, ("t",))
        for name in ("zstd", "bzip2", "szip"):
            if getattr(file, f"has_{name}_filter")():
                file.createVariable(name, "f4", ("t", "x"), compression=name)[:4] = 4
        inner = file.createGroup("g")
        inner.createDimension("x", 2)
        inner.createVariable("x", "i4", ("x",))[:] = 5
        file["x"].setncatts({f"key{n}": "v" * 9000 for n in range(20)})
    names = {"x": "a", "y": "b"}
    edits = {node: [edit("add", "first", 1, 0)] for node in ("/x", "/y", "/g/x")}
    plan(path, edits, Renames(names, names | {"t": "time"})).make_copy(copy := tmp_path / "b.nc")
    assert contents(copy) == contents(path, names | {"t": "time"})
    assert attributes_of(copy, "a")[1:] == attributes_of(path, "x")
