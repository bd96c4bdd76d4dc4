"""Files, folders of many, zips and standard input."""

import io
import json
import subprocess
import sys
import zipfile

import pytest

import canonym
from canonym.base.errors import CanonymError, SourceError
from canonym.base.settings import Settings
from canonym.sources.find import find_sources

from support.reading import (
    ZARRAY,
    ZGROUP,
    documents,
    everything,
    faults,
    inline,
    messages,
    one,
    write,
)
from support.samples import array, group, write_store
from support.served import zipped

Z = "https://zarr.dev/v3/"
CANONICAL = {f"{Z}zarr_format": 3, f"{Z}node_type": "group"}
NODES = {"/": group({"n": 1}), "/g": group(), "/g/é #": array()}


def lines(nodes):
    return "".join(json.dumps({"path": p, "document": d}) + "\r\n" for p, d in nodes.items())


@pytest.mark.parametrize(
    ("content", "node_format", "paths"),
    [
        (group(**{"@context": {}}), "zarr3", ["/"]),
        ({"node_type": "group"}, "zarr3", ["/"]),
        (group(consolidated_metadata=inline({"b": {}, "a": {}})), "zarr3", ["/", "/a", "/b"]),
        (ZARRAY, "zarr2", ["/"]),
        ({"zarr_conventions": [], "@context": {}}, "json", ["/"]),
        ({"title": "t"}, "json", ["/"]),
        ([1, 2], "json", ["/"]),
        ({"@context": {}, "name": "n"}, "json-ld", ["/"]),
        ([{"@id": "urn:x:y"}], "json-ld", ["/"]),
        ({"$schema": "http://json-schema.org/draft-07/schema#"}, "json-schema", ["/"]),
        (CANONICAL, "canonical", ["/"]),
        ({"/a": CANONICAL, "/": CANONICAL}, "canonical", ["/", "/a"]),
        ({"/": [{"@id": "urn:x:y"}]}, "canonical", ["/"]),
        (lines({"/": CANONICAL}), "canonical", ["/"]),
        (lines({"/": CANONICAL, "/a": CANONICAL}), "canonical", ["/", "/a"]),
        (NODES, "zarr3", list(NODES)),
        (lines(NODES), "zarr3", list(NODES)),
        ({"dimensions": {"x": 1}, "variables": {"v": {"shape": ["x"]}}}, "cf-json", ["/", "/v"]),
    ],
    ids=lambda value: value if value in ("zarr3", "json", "canonical") else "",
)
def test_the_format_is_detected_in_a_file_and_on_standard_input(
    tmp_path, monkeypatch, content, node_format, paths
):
    write(tmp_path, {"DOC.JSON": content, "unmarked": content})
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "unmarked").read_bytes()))
    )
    for target in (tmp_path / "DOC.JSON", tmp_path / "unmarked", "-"):
        source = one(target)
        for _ in range(2):
            assert (source.format, list(documents(source))) == (node_format, paths)


def test_the_format_can_be_forced(tmp_path):
    file = write(tmp_path, {"f.json": group()}) / "f.json"
    for name in ("json", "json-ld", "json-schema", "canonical", "zarr2"):
        assert [node.format for node in one(file, format=name).nodes()] == [name]
    with pytest.raises(CanonymError, match="choose from zarr3"):
        one(file, format="zar")


def test_in_a_folder_a_zarr_format_picks_its_own(tmp_path):
    write(tmp_path, {"a/zarr.json": group(), "b/.zarray": ZARRAY, "package.json": {"a": 1}})
    assert one(tmp_path, format="zarr3").prefix == "/a"
    assert one(tmp_path, format="zarr2").prefix == "/b"


def test_a_kerchunk_file_is_a_v2_store():
    references = {".zgroup": ZGROUP, "a/.zarray": json.dumps(ZARRAY), "a/0": ["x.nc", 0, 8]}
    references |= {"a/.zattrs": '{"n": 0, "n": 1}', "b/.zgroup": ZGROUP, "b/.zattrs": "{"}
    for source in (one(references), one({"version": 1, "refs": references})):
        assert documents(source) == {
            "/": ZGROUP,
            "/a": ZARRAY | {"attributes": {"n": 1}},
            "/b": None,
        }
        assert faults(source) == [("/a", "name-collision"), ("/b", "unreadable")]


def test_a_bad_json_line_is_named_by_its_number(tmp_path):
    write(tmp_path, {"f.jsonl": lines(NODES) + '\n{"path": }'})
    with pytest.raises(SourceError, match="line 5, column 10"):
        one(tmp_path / "f.jsonl")


def test_a_tree_dump_is_a_store(tmp_path):
    dump = json.dumps(group({"n": 1}, members={"g": group(members={"é #": array()})}))
    write(tmp_path, {"f.json": dump.replace('"fill_value"', '"fill_value": 1, "fill_value"')})
    source = one(tmp_path / "f.json")
    assert documents(source) == NODES
    assert [p.pointer for node in source.nodes() for p in node.problems] == ["/fill_value"]
    assert faults(source) == [("/g/é #", "name-collision")]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gone.zarr", "no such file"),
        ("notes.txt/x", "no such file"),
        ("", r"no metadata found \(passed over .*notes.txt"),
        ("notes.txt", "it is not JSON, ASDF"),
        ("three.txt", "no metadata"),
        ("a\0b", "no file can have"),
    ],
)
def test_what_is_no_source_is_refused(tmp_path, name, cause):
    write(tmp_path, {"notes.txt": "hello", "three.txt": "3", "package.json": {"name": "x"}})
    with pytest.raises(SourceError, match=cause):
        one(f"{tmp_path}/{name}")


def test_a_folder_of_many(tmp_path):
    top = tmp_path / "top"
    write_store(top / "2024/a.zarr", NODES)
    write(
        top, {"b/.zgroup": ZGROUP, "bad.json": "{", "bad.zarr/zarr.json": "{", "bad.zip": "PK\3\4"}
    )
    write(top, {"doc.JSON": array(), "index/canonym-index.json": {}, "index/x.json": group()})
    write(top, {"._doc.JSON": b"\0\5\26\7", "package.json": {"a": 1}, "x.tif": ""})
    zipped(top / "2024", top / "one.zip")
    zipped(write(tmp_path / "two", {"a/.zgroup": ZGROUP, "b.json": group()}), top / "two.zip")
    (top / "latest").symlink_to("2024/a.zarr")
    (top / "loop").symlink_to(".")
    (top / "out").symlink_to(tmp_path / "two")
    skipped = []
    sources = list(find_sources(top, Settings(), skipped=skipped))
    broken = [source.prefix for source in sources if faults(source) == [("/", "unreadable")]]
    assert broken == ["/bad.json", "/bad.zarr", "/bad.zip"]
    sound = [source for source in sources if not faults(source)]
    prefixes = ["/2024/a.zarr", "/b", "/doc.JSON", "/one.zip", "/two.zip/a", "/two.zip/b.json"]
    assert [source.prefix for source in sound] == prefixes
    passed = [note.name.removeprefix(f"{top}/") for note in skipped]
    assert passed == ["._doc.JSON", "index", "latest", "loop", "out", "package.json", "x.tif"]
    for source in sound:
        again = one(source.name)
        assert (again.iri, again.extent) == (source.iri, source.extent)
        assert everything(again) == everything(source)


def test_a_store_inside_an_artifactdb_project_is_found(tmp_path):
    document = {"$schema": "redirection/v1.json", "path": "d", "redirection": {"targets": []}}
    write(write_store(tmp_path / "p/s.zarr", NODES).parent, {"d.json": document})
    for target in (tmp_path, tmp_path / "p"):
        assert [s.format for s in find_sources(target, Settings())] == ["artifactdb", "zarr3"]


@pytest.mark.parametrize("inside", ["", "./", "deep/s.zarr/"])
@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_is_its_store(tmp_path, monkeypatch, inside, method):
    file = zipped(write_store(tmp_path / "s", NODES), tmp_path / "S.ZIP", inside, method)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr(f"__MACOSX/{inside}._zarr.json", b"\0\5\26\7")
        archive.writestr(".DS_Store", b"\0")
        archive.writestr("../escape/zarr.json", "{}")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(file.read_bytes())))
    for source in (one(file), one("-")):
        assert (documents(source), source.prefix, source.extent) == (NODES, "", "whole")


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_zips_from_windows_macos_and_zarr_python(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "s.zip", "w") as archive:
        archive.writestr("zarr.json", "{")
        archive.writestr("zarr.json", json.dumps(group()))
        archive.writestr("QQ\\zarr.json", json.dumps(array()))
    file.write_bytes(file.read_bytes().replace(b"QQ\\", "é\\".encode()))
    assert documents(one(file)) == {"/": group(), "/é": array()}


def test_a_damaged_member_hides_no_other(tmp_path):
    file = zipped(write_store(tmp_path / "s", NODES), tmp_path / "s.zip", "", zipfile.ZIP_STORED)
    file.write_bytes(file.read_bytes().replace(b"float32", b"float64"))
    assert faults(one(file)) == [("/g/é #", "unreadable")]
    assert "damaged" in messages(one(file))
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(SourceError, match="cut short"):
        one(file)


@pytest.mark.parametrize("opening", ["[", '{"a":'])
def test_a_document_at_the_nesting_limit_passes_every_stage(tmp_path, opening):
    deep = opening * 254 + "1" + ("]" if opening == "[" else "}") * 254
    text = json.dumps(group({"deep": 0, "long": 1})).replace("0", deep, 1)
    write(tmp_path, {"zarr.json": text.replace('"long": 1', f'"long": {"7" * 5000}')})
    archive = canonym.open(tmp_path)
    assert canonym.compact(archive.nodes["/"].canonical) == documents(one(tmp_path))["/"]
    assert len(archive.graph) > 5
    assert list(archive.check().findings) == []


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (600 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.sources.find import find_sources
for target in sys.argv[1:]:
    try:
        print([list(source.nodes()) for source in find_sources(target, Settings())])
    except SourceError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_each_default_limit_refuses_under_a_cap_on_memory_and_time(tmp_path):
    write(tmp_path, {"deep.json": "[" * 10**7, "digits.json": f"[{'9' * 10**7}]"})
    with open(tmp_path / "sparse.json", "wb") as file:
        file.truncate(2**32)
    for name in ("bomb.zip", "liar.zip"):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_BZIP2) as archive:
            archive.writestr("zarr.json", b" " * 2**23)
            if name == "liar.zip":
                archive.infolist()[0].file_size = 100
    with zipfile.ZipFile(tmp_path / "overlap.zip", "w") as archive:
        archive.writestr("zarr.json", b" " * 9999)
        archive.filelist *= 9
    expected = {
        "deep.json": "nesting limit",
        "digits.json": "integer-digits limit",
        "sparse.json": "document-size limit",
        "/dev/zero": "document-size limit",
        "bomb.zip": "zip-expansion limit",
        "liar.zip": "damaged",
        "overlap.zip": "expansion limit",
    }
    command = [sys.executable, "-c", CAPPED, *expected]
    said = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    for line, cause in zip(said, expected.values(), strict=True):
        assert cause in line
