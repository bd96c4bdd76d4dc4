"""In a bucket, every kind of source and the index overlap their requests, with the same results."""

import time
from dataclasses import replace
from urllib.parse import parse_qsl

import pytest

import canonym

from support.artifactdb_samples import raw_schema, table, write
from support.index_samples import index, rows, store, stores
from support.samples import array
from support.served import Handler, serving

pytest.importorskip("obstore")

STAMPS = {"ETag": '"1"', "Last-Modified": "Thu, 01 Jan 1970 00:00:00 GMT"}
COUNT = 8


class Bucket(Handler):
    def file(self, path):
        query = dict(parse_qsl(self.path.partition("?")[2]))
        if "list-type" not in query:
            answer = super().file(path)
            return (answer[0], STAMPS | answer[1], answer[2]) if type(answer) is tuple else answer
        top = self.server.folder / path.strip("/")
        entries = (
            f"<CommonPrefixes><Prefix>{each.relative_to(top)}/</Prefix></CommonPrefixes>"
            if each.is_dir()
            else f"<Contents><Key>{each.relative_to(top)}</Key><Size>1</Size>"
            "<LastModified>1970-01-01T00:00:00Z</LastModified></Contents>"
            for each in sorted((top / query.get("prefix", "")).glob("*"))
        )
        return 200, {}, f"<ListBucketResult>{''.join(entries)}</ListBucketResult>".encode()

    def do_HEAD(self):
        self.do_GET()


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path, Bucket) as started:
        yield started


def overlap_of(server, ending):
    """Slows the requests for such files. The list gets how many were running as each began."""
    running, counts = [], []

    def slow(path, times):
        if path.endswith(ending):
            running.append(path)
            counts.append(len(running))
            time.sleep(0.1)
            running.pop()

    server.fault = slow
    return counts


def mostly_together(counts):
    return len(counts) >= COUNT and counts.count(1) < len(counts) / 2


def project():
    files = {name: content for n in range(COUNT) for name, content in table(f"t{n}/x.csv").items()}
    return files | {"t3/x.csv": b"changed"}


def takane():
    frame = {"type": "data_frame", "data_frame": {"version": "1.0"}}
    return {"OBJECT": frame} | {f"other_columns/{n}/OBJECT": frame for n in range(COUNT)}


def schemas():
    return {f"t{n}/v1.json": raw_schema(f"t{n or 'x'}") for n in range(COUNT)}


@pytest.mark.parametrize(
    ("files", "ending"),
    [(project, ".csv.json"), (project, ".csv"), (takane, "OBJECT"), (schemas, "v1.json")],
)
def test_artifactdb_folders(tmp_path, server, files, ending):
    def results(target):
        archive = canonym.open(target, endpoint=server.url)
        found = [replace(finding, source="") for finding in archive.check().findings]
        return [(node.path, node.document) for node in archive.nodes], found

    nodes, findings = results(write(tmp_path / "b" / "p", files()))
    counts = overlap_of(server, ending)
    assert results("s3://b/p") == (nodes, findings) and len(nodes) >= COUNT and findings
    assert mostly_together(counts)


def test_netcdf_files(tmp_path, server):
    netCDF4 = pytest.importorskip("netCDF4")
    (tmp_path / "b").mkdir()
    for number in range(COUNT):
        with netCDF4.Dataset(tmp_path / "b" / f"{number}.nc", "w") as file:
            file.createDimension("x", 50_000)
            file.createVariable(f"v{number}", "f4", ("x",))[:] = 1
    archive = canonym.open("s3://b", endpoint=server.url)
    counts = overlap_of(server, ".nc")
    assert [node.path for node in archive.nodes][1::2] == [f"/v{n}" for n in range(COUNT)]
    assert mostly_together(counts)


@pytest.mark.parametrize("named", ["by their prefix", "one by one"])
def test_an_index_and_its_updates(tmp_path, server, monkeypatch, named):
    monkeypatch.chdir(tmp_path)
    stores(tmp_path / "b", COUNT, arrays=1)
    urls = [f"s3://b/s{number:03}.zarr" for number in range(COUNT)]
    targets = urls if named == "one by one" else ["s3://b"]
    counts = overlap_of(server, "a0/zarr.json")
    assert index(*targets, endpoint=server.url).added == urls
    assert mostly_together(counts)
    store(tmp_path / "b" / "s002.zarr", 1, changed=True)
    counts.clear()
    summary = index(*targets, endpoint=server.url)
    assert (summary.updated, len(summary.unchanged)) == ([urls[2]], COUNT - 1)
    assert mostly_together(counts)
    assert rows("SELECT ?l { ?n attr:changed true; cn:source/rdfs:label ?l }", "ix") == [(urls[2],)]
    server.fault = lambda path, times: "s005.zarr/a0" in path and 503
    summary = index(*targets, endpoint=server.url, jobs=2, limits={"timeout": 1})
    assert (list(summary.failed), summary.nodes) == ([urls[5]], 2 * COUNT)


@pytest.mark.parametrize("suffix", [".json", ".asdf"])
def test_single_files(tmp_path, server, suffix):
    pytest.importorskip("asdf")
    tree = b"#ASDF 1.0.0\n%YAML 1.1\n--- !<tag:stsci.edu:asdf/core/asdf-1.1.0>\nn: 1\n...\n"
    content = array() if suffix == ".json" else tree
    write(tmp_path / "b", {f"{number}{suffix}": content for number in range(COUNT)})
    counts = overlap_of(server, suffix)
    assert canonym.open("s3://b", endpoint=server.url).check().nodes == COUNT
    assert mostly_together(counts), counts
