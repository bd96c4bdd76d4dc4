"""`normalise`: what it plans, what it leaves alone, and where its copies go."""

import json
import os
import zipfile

import pytest

import canonym
from canonym.base.files import PARTIAL_SUFFIX

from support.cf_datasets import SOUND, as_cf_json, as_zarr
from support.cf_samples import dataset, variable
from support.samples import MULTISCALES, SPATIAL, array, declaring, group, write_store

TAS = '[variables.tas]\nalso = ["t2m"]\n'
CF = {"Conventions": "CF-1.8"}


@pytest.fixture
def profile(tmp_path):
    def saved(text):
        (tmp_path / "p.toml").write_text(text)
        return tmp_path / "p.toml"

    return saved


@pytest.fixture
def store(tmp_path):
    nodes = {"/": group(CF), "/t2m": array({"units": "kelvin"})}
    folder = write_store(tmp_path / "in" / "2020" / "s.zarr", nodes)
    (folder / "t2m" / "c").mkdir()
    (folder / "t2m" / "c" / "0").write_bytes(b"\0\1chunk")
    return folder


def files(folder):
    return {
        each.relative_to(folder).as_posix(): each.read_bytes()
        for each in folder.rglob("*")
        if each.is_file()
    }


def attributes(folder, path=""):
    return json.loads((folder / path / "zarr.json").read_text())["attributes"]


def said(result):
    return " ".join(each.message for each in result.left_alone)


def test_by_default_it_shows_and_writes_nothing(command, store, profile):
    before = files(store)
    done = command("normalise", "in", "--profile", profile(TAS))

    assert done.returncode == 0 and '+    "units": "K"' in done.stdout
    assert "t2m is not renamed to tas: variables and dimensions keep their names" in done.stderr
    assert files(store) == before


def test_check_fails_until_it_is_written(command, store):
    flags = ("--check", "--write", "--check")
    assert [command("normalize", "in", each).returncode for each in flags] == [1, 0, 0]
    assert attributes(store, "t2m") == {"units": "K"}


def test_json_gives_each_value_and_a_new_key_as_two(command, tmp_path, profile):
    write_store(tmp_path / "s", {"/": group({"licence": "CC BY 4.0"})})
    text = '[attributes.license]\nalso = ["licence"]'
    done = command("normalise", "s", "--profile", profile(text), "--to", "json")

    changes = json.loads(done.stdout)["changes"]
    assert [(x["source"], x["path"], x["pointer"], x["old"], x["new"]) for x in changes] == [
        ("s", "/", "/attributes/licence", "CC BY 4.0", None),
        ("s", "/", "/attributes/license", None, "CC-BY-4.0"),
    ]


def test_it_makes_the_repairs_of_fix_too(tmp_path):
    codecs = [{"name": "endian", "configuration": {"endian": "little"}}]
    folder = write_store(
        tmp_path / "s", {"/": group(CF), "/a": array({"units": "m/s"}, codecs=codecs)}
    )

    assert [each.new for each in canonym.normalise(folder, write=True).changes] == [
        "bytes",
        "m s-1",
    ]
    assert canonym.fix(folder).repairs == []


@pytest.mark.parametrize(
    "units",
    ["mb", "Degrees K", "degree C", "kg C m-2", "mmol N/m3", "m/a", "N/A", "kt", "db", "hours"],
)
def test_a_misread_unit_is_not_entrenched(units):
    assert canonym.normalise(dataset(v=variable(units=units))).changes == []


@pytest.mark.parametrize(
    ("name", "new"),
    [
        ("air_pressure_at_sea_level", ["air_pressure_at_mean_sea_level"]),
        (
            "air_pressure_at_sea_level standard_error",
            ["air_pressure_at_mean_sea_level standard_error"],
        ),
        ("surface_carbon_dioxide_mole_flux", []),  # an alias of two names
        ("no_such_name", []),
    ],
)
def test_an_alias_becomes_the_current_name(name, new):
    assert [
        x.new for x in canonym.normalise(dataset(v=variable(standard_name=name))).changes
    ] == new


def test_a_key_with_a_foreign_uri_is_not_respelt(tmp_path):
    own = {"@context": {"units": "https://lab.example/army"}, "units": "meters"}
    assert (
        canonym.normalise(write_store(tmp_path, {"/": group(CF), "/a": array(own)})).changes == []
    )


def test_a_typed_attribute_keeps_its_type(tmp_path):
    typed = dataset(v=variable(units={"type": "char", "data": "kelvin"}))
    (file := tmp_path / "a.json").write_text(json.dumps(typed))
    [change] = canonym.normalise(file, write=True).changes

    assert (change.old, change.new) == ("kelvin", "K")
    assert file.read_text() == json.dumps(typed).replace("kelvin", "K")


def test_two_spellings_with_different_values_both_stay(profile):
    options = {"profile": profile('[attributes.organism]\nalso = ["species"]')}
    result = canonym.normalise(group({"organism": "rat", "species": "mouse"}), **options)
    assert result.changes == [] and "organism and species both stay" in said(result)

    [change] = canonym.normalise(group({"organism": "rat", "species": "rat"}), **options).changes
    assert (change.pointer, change.new) == ("/attributes/species", None)


@pytest.mark.parametrize(
    "entry",
    [
        '[attributes.scale_factor]\non = "any"\nremove = true',
        '[attributes.add_offset]\non = "array"\ndefault = 5',
        '[attributes.missing_value]\non = "array"\nalso = ["missing"]',
    ],
)
def test_what_decodes_the_data_is_left_alone(profile, entry):
    result = canonym.normalise(array({"scale_factor": 2, "missing": 0}), profile=profile(entry))
    assert result.changes == [] and "readers would then see other data" in said(result)


def test_a_default_for_data_skips_coordinates_and_is_respelt_at_once(tmp_path, profile):
    nodes = {"/": group(CF), "/a": array(), "/x": array(shape=[8], dimension_names=["x"])}
    del nodes["/a"]["attributes"]
    folder = write_store(tmp_path / "s", nodes)
    options = {"profile": profile('[attributes.units]\non = "data"\ndefault = "m/s"')}

    assert len(canonym.normalise(folder, write=True, **options).changes) == 1
    assert (attributes(folder, "a"), attributes(folder, "x")) == ({"units": "m s-1"}, {})


def test_a_copy_is_whole_and_lies_at_its_path_below_the_folder(tmp_path, store, profile):
    write_store(tmp_path / "in" / "clean.zarr", {"/": group()})
    before = files(tmp_path / "in")
    result = canonym.normalise(tmp_path / "in", into=tmp_path / "out", profile=profile(TAS))

    assert files(tmp_path / "in") == before and len(result.written) == 2
    assert files(tmp_path / "out") == {
        name.replace("t2m", "tas"): data.replace(b"kelvin", b"K") for name, data in before.items()
    }


def test_a_second_run_finishes_the_job_and_overwrites_nothing(command, tmp_path, store):
    left = tmp_path / "out" / "2020" / f".s.zarr.1{PARTIAL_SUFFIX}"
    write_store(left, {"/": group()})
    assert command("normalise", "in", "--into", "out").returncode == 0
    assert os.listdir(left.parent) == ["s.zarr"]

    again = command("normalise", "in", "--into", "out")
    assert again.returncode == 0 and "1 there already" in again.stderr

    (chunk := left.parent / "s.zarr/t2m/c/0").write_bytes(b"mine")
    done = command("normalise", "in", "--into", "out")
    assert done.returncode == 2 and "it exists, and differs" in done.stderr
    assert chunk.read_bytes() == b"mine" and os.listdir(left.parent) == ["s.zarr"]


def test_a_second_run_knows_a_netcdf_copy_of_another_time(command, tmp_path, monkeypatch):
    from support.netcdf_files import make

    make(tmp_path / "a.nc", "NETCDF4")
    with monkeypatch.context() as patch:
        patch.setattr("time.gmtime", lambda: (2001, 1, 1, 0, 0, 0, 0, 1, 0))
        assert command("normalise", "a.nc", "--into", "out").returncode == 0

    assert "1 there already" in command("normalise", "a.nc", "--into", "out").stderr


@pytest.mark.parametrize(
    "args",
    [
        ("in", "--into", "in/out"),
        ("in/2020/s.zarr", "--into", "in/2020"),
        ("in/2020/s.zarr", "--into", "in/2020/s.zarr/t2m"),
        ("in/2020/s.zarr/t2m", "--into", "in/2020/s.zarr/other"),
        ("in", "--into", "out", "--write"),
        ("in", "--check", "--write"),
        ("in", "--write", "-o", "in/2020/s.zarr/t2m/c/0"),
    ],
)
def test_it_never_writes_into_a_source(command, tmp_path, store, args):
    before = files(tmp_path)
    assert command("normalise", *args).returncode == 2
    assert files(tmp_path) == before


@pytest.mark.parametrize("line", ['into = "out"', "write = true", '[normalize]\ninto = "out"'])
def test_a_settings_file_cannot_make_it_write(command, tmp_path, store, line):
    (tmp_path / "canonym.toml").write_text(line)
    done = command("normalise", "in")
    assert done.returncode == 2 and "a file cannot set" in done.stderr


@pytest.mark.parametrize("flags", [["--write"], ["--into", "out"]])
def test_one_bad_source_does_not_stop_the_others(command, tmp_path, store, flags):
    (tmp_path / "in" / "a.nc").write_bytes(b"CDF\1 cut short")
    (tmp_path / "in" / "b.jsonld").write_text('{"@context": {}, "@id": "urn:x:y"}')
    with zipfile.ZipFile(tmp_path / "in" / "1.zip", "w") as archive:
        for name, data in files(store).items():
            archive.writestr(name, data)
    done = command("normalise", "absent.nc", "in", *flags)

    assert done.returncode == 2
    for name in ("absent.nc", "a.nc", "b.jsonld: it is", "1.zip"):
        assert name in done.stderr
    written = store if flags == ["--write"] else tmp_path / "out/2020/s.zarr"
    assert attributes(written, "t2m") == {"units": "K"}


def test_a_file_is_not_copied_apart_from_the_files_that_change_with_it(command, tmp_path, store):
    copies = {"kind": "inline", "metadata": {"t2m": array({"units": "kelvin"})}}
    write_store(store, {"/": group(CF, consolidated_metadata=copies)})
    done = command("normalise", store / "zarr.json", "--into", "out")

    assert done.returncode == 2 and not (tmp_path / "out").exists()
    assert "name the store's folder" in done.stderr and "no source could be" in done.stderr


def test_a_link_that_leaves_the_store_is_not_copied(command, tmp_path, store):
    (tmp_path / "private").write_text("mine")
    (store / "t2m/c/1").symlink_to(tmp_path / "private")
    done = command("normalise", "in", "--into", "out")

    assert done.returncode == 2 and "leads outside" in done.stderr and not files(tmp_path / "out")


@pytest.mark.parametrize("form", ["zarr", "json"])
def test_every_link_of_cf_follows(tmp_path, profile, form):
    dimensions = ["time", "lat", "lon", "lev", "nv", "land", "station", "obs", "node", "letters"]
    variables = sorted(SOUND.keys() - {"/", *dimensions})
    text = "".join(f'[dimensions.{x}_2]\nalso = ["{x}"]\n' for x in dimensions)
    text += "".join(f'[variables.{x}_2]\nalso = ["{x}"]\n' for x in variables)
    source = tmp_path / "a.json"
    if form == "json":
        source.write_text(json.dumps(as_cf_json(SOUND)))
    else:
        source = write_store(tmp_path / "a.zarr", as_zarr(SOUND))
    result = canonym.normalise(source, into=tmp_path / "out", profile=profile(text))

    new = {(x.path, x.pointer.removeprefix("/attributes/")): x.new for x in result.changes}
    assert new["/tas", "cell_methods"] == "time_2: mean (interval: 1 hr) area: mean"
    assert new["/tas", "cell_measures"] == "area: area_2 volume: volume"
    assert new["/lev", "formula_terms"] == "sigma: lev_2 ps: ps_2"
    assert (new["/land", "compress"], new["/count", "sample_dimension"]) == ("lat_2 lon_2", "obs_2")
    [copy] = result.written
    assert result.left_alone == []
    assert [x.rule for x in canonym.open(copy).check()] == [
        x.rule for x in canonym.open(source).check()
    ]
    links = "SELECT ?a ?b { ?n cn:path ?a; cn:linksTo/cn:path ?b }"
    before, after = ({*map(tuple, canonym.open(x).query(links))} for x in (source, copy))
    assert after == {(f"{a}_2", f"{b}_2") for a, b in before} and len(after) > 10


@pytest.mark.parametrize(
    ("own", "new"),
    [
        ({"cell_methods": "x: mean where t2m (t2m: so)"}, None),
        ({"cell_methods": "t2m: mean"}, None),  # no scalar, so it can only be a standard name
        (
            {"cell_methods": "x: sum where a over  t2m", "coordinates": "t2m"},
            "x: sum where a over  tas",
        ),
        ({"grid_mapping": "crs: t2m t2m_b"}, "crs: tas t2m_b"),
        ({"ancillary_variables": "/t2m ../t2m t2m/b"}, "/tas ../tas t2m/b"),
        ({"coordinates": ["t2m"]}, ["tas"]),
        ({"comment": "t2m"}, None),
    ],
)
def test_only_names_follow_even_where_cf_is_not_declared(tmp_path, profile, own, new):
    source = write_store(tmp_path / "s", {"/": group(), "/t2m": array(), "/a": array(own)})
    canonym.normalise(source, into=tmp_path / "out", profile=profile(TAS))

    key = next(iter(own))
    assert attributes(tmp_path / "out/s", "a")[key] == (new or own[key])


def test_the_paths_and_dimensions_of_a_convention_follow(tmp_path, profile):
    layout = {"layout": [{"asset": "0/t2m"}, {"asset": "t2m", "derived_from": "0/t2m"}]}
    grid = array(declaring(SPATIAL, spatial__dimensions=["y", "x"]))
    root = group(declaring(MULTISCALES, multiscales=layout))
    source = write_store(tmp_path / "s", {"/": root, "/0": group(), "/0/t2m": grid, "/t2m": grid})
    text = TAS + '[dimensions.row]\nalso = ["y"]'
    canonym.normalise(source, into=tmp_path / "out", profile=profile(text))

    expected = {k.replace("t2m", "tas"): v for k, v in files(source).items()}
    assert files(tmp_path / "out/s") == {
        name: data.replace(b"t2m", b"tas").replace(b'"y"', b'"row"')
        for name, data in expected.items()
    }


OME = {"version": "0.5", "multiscales": [{"axes": [{"name": "y"}], "datasets": [{"path": "a"}]}]}


def test_a_level_of_an_image_is_renamed_with_its_path(tmp_path, profile):
    ome = json.loads(json.dumps(OME).replace('"a"', '"0"'))
    source = write_store(tmp_path / "s", {"/": group({"ome": ome}), "/0": array()})
    text = '[variables.full]\nalso = ["0"]'
    canonym.normalise(source, into=tmp_path / "out", profile=profile(text))

    assert attributes(tmp_path / "out/s")["ome"]["multiscales"][0]["datasets"] == [{"path": "full"}]
    assert sorted(files(tmp_path / "out/s")) == ["full/zarr.json", "zarr.json"]


@pytest.mark.parametrize(
    ("nodes", "text", "why"),
    [
        ({"/tas": array()}, TAS, "tas would name two things"),
        ({"/tas": group()}, TAS, "tas would name two things"),
        ({"/a": array()}, '[variables.tas]\nalso = ["t2m", "a"]', "tas would name two things"),
        ({}, '[dimensions.x]\nalso = ["y"]', "x would name two things"),
        ({"/": group({"ome": OME})}, '[dimensions.row]\nalso = ["y"]', "a convention uses that"),
        ({"/broken": 5}, TAS, "could not be read"),
    ],
)
def test_a_rename_that_is_not_safe_is_left_alone_and_said(tmp_path, profile, nodes, text, why):
    source = write_store(tmp_path / "s", {"/": group(), "/t2m": array()} | nodes)
    result = canonym.normalise(source, into=tmp_path / "out", profile=profile(text))

    assert why in said(result) and files(tmp_path / "out/s") == files(source)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("into", [None, "out"])
def test_consolidated_copies_follow_and_attributes_may_be_new(tmp_path, profile, version, into):
    zarr = pytest.importorskip("zarr")
    source = tmp_path / "s.zarr"
    inner = zarr.open_group(source, mode="w", zarr_format=version).create_group("t2m_group")
    inner.create_array("t2m", shape=(2,), dtype="i4")[:] = [1, 2]
    for file in source.rglob(".zattrs"):
        file.unlink()
    zarr.consolidate_metadata(source)
    if version == 2:
        listed = json.loads((source / ".zmetadata").read_text())
        listed["metadata"] = {k: v for k, v in listed["metadata"].items() if ".zattrs" not in k}
        (source / ".zmetadata").write_text(json.dumps(listed))
    options = {"profile": profile(TAS + '[attributes.by]\non = "any"\ndefault = "us"')}
    canonym.normalise(source, write=not into, into=into and tmp_path / into, **options)

    written = tmp_path / (into or "") / "s.zarr"
    for consolidated in (True, False):
        root = zarr.open_group(written, mode="r", use_consolidated=consolidated)
        found = root["t2m_group/tas" if into else "t2m_group/t2m"]
        assert root.attrs.asdict() == found.attrs.asdict() == {"by": "us"}
        assert list(found[:]) == [1, 2]
    assert canonym.normalise(written, **options).changes == []
    assert "consolidated-stale" not in canonym.open(written).check().counts


def test_a_run_that_was_cut_short_is_finished(tmp_path, profile):
    node = array({"unit": "kelvin"})
    root = group(consolidated_metadata={"kind": "inline", "metadata": {"a": node}})
    source = write_store(tmp_path / "s", {"/": root, "/a": node})
    options = {"profile": profile('[attributes.units]\non = "array"\nalso = ["unit"]')}
    unwritten = (source / "zarr.json").read_bytes()
    canonym.normalise(source, write=True, **options)
    whole = files(source)
    (source / "zarr.json").write_bytes(unwritten)

    [change, _] = canonym.normalise(source, write=True, **options).changes
    assert files(source) == whole and change.old == "kelvin" and b'"unit"' not in whole["zarr.json"]


def test_fix_and_check_point_to_it(command, tmp_path):
    alias = {"standard_name": "air_pressure_at_sea_level", "units": "Pa"}
    write_store(tmp_path / "s", {"/": group(CF), "/p": array(alias)})

    assert "canonym normalise would respell 1 attribute" in command("fix", "s").stderr
    assert "canonym normalise can mend 1 of" in command("check", "s").stdout
    assert "canonym normalise can mend 1 of" in str(canonym.open(tmp_path / "s").check())
    command("normalise", "s", "--write")
    assert "normalise" not in command("fix", "s").stderr + command("check", "s").stdout


def test_the_view_keeps_text_as_text(profile):
    options = {"profile": profile('[attributes.title]\nalso = ["<b>name"]')}
    page = canonym.normalise(group({"<b>name": "x"}), **options)._repr_html_()
    assert "&lt;b&gt;name becomes title" in page and "<b>name" not in page


def test_nczarr_keeps_the_type_of_a_renamed_attribute_and_its_arrays_names(tmp_path, profile):
    own = {"w": 1.5, "_nczarr_attr": {"types": {"w": "<f4"}}}
    root = {"_nczarr_superblock": {"version": "2.0.0"}, "_nczarr_group": {"arrays": ["t2m"]}}
    source = write_store(tmp_path / "s", {"/": group(root), "/t2m": array(own)})
    text = TAS + '[attributes.weight]\non = "array"\nalso = ["w"]'
    result = canonym.normalise(source, into=tmp_path / "out", profile=profile(text))

    assert "nczarr finds its arrays by their names" in said(result)
    assert attributes(tmp_path / "out/s", "t2m")["_nczarr_attr"] == {"types": {"weight": "<f4"}}
