import pytest

from support.checking import OTHER_UUID, UUID, codes, declares, places, report
from support.samples import MULTISCALES, PROJ, RAW, SPATIAL, group, write_store

FIRST, SECOND = "/attributes/zarr_conventions/0", "/attributes/zarr_conventions/1"
DRAFT_COMMIT = "d150edbde61b53e9d17520f6d107c9d3689e5910"
RELEASE_COMMIT = "5ca5b2f92e5c7245f957d9128b289ee535f0720d"
QUIET = {"ignore": "schema-unavailable"}


def proj(ref, repository="zarr-conventions/proj", **fields):
    url = f"{RAW}/{repository}/{ref}/schema.json"
    return declares(PROJ | {"schema_url": url} | fields, proj__code="EPSG:4326")


def own(version, uuid=UUID, **attributes):
    url = f"https://a.example/{version}/s.json"
    return declares({"uuid": uuid, "schema_url": url, "name": "a:"}, **attributes)


@pytest.mark.parametrize(
    ("declarations", "expected"),
    [
        ([{}], [("identity-missing", FIRST)]),
        ([PROJ, {"description": "x"}], [("identity-missing", SECOND)]),
        ([PROJ, {"uuid": "nonsense"}], [("declaration-malformed", SECOND + "/uuid")]),
        (["proj"], [("declaration-legacy", "/attributes/zarr_conventions")]),
        ([PROJ | {"schema_url": SPATIAL["schema_url"]}], [("identity-conflict", FIRST)]),
        ([PROJ | {"spec_url": SPATIAL["schema_url"]}], [("identity-conflict", FIRST)]),
        ([PROJ | {"uuid": UUID}], [("identity-conflict", FIRST)]),
        ([PROJ, PROJ], [("declaration-duplicate", SECOND)]),
        ([PROJ, {"uuid": PROJ["uuid"].upper()}], [("declaration-duplicate", SECOND)]),
        ([PROJ, {"schema_url": PROJ["schema_url"]}], [("declaration-duplicate", SECOND)]),
        ([{"uuid": PROJ["uuid"], "name": "anything"}], []),
    ],
)
def test_a_fault_in_a_declaration_is_one_finding(declarations, expected):
    found = report(declares(*declarations, proj__code="EPSG:4326"))
    assert [(finding.code, finding.pointer) for finding in found] == expected


def test_a_conflict_hides_what_follows_from_the_wrong_url():
    document = proj("refs/tags/v1", "zarr-experimental/multiscales")
    assert codes(document) == ["identity-conflict"]


def test_one_url_under_two_uuids_is_one_finding_however_many_nodes_have_it(tmp_path):
    nodes = {"/": own("v1"), **{f"/g{n}": own("v1", OTHER_UUID) for n in range(12)}}
    (finding,) = report(write_store(tmp_path, nodes), **QUIET)
    assert (finding.code, finding.path) == ("identity-conflict", "/g0")
    assert UUID in finding.message and OTHER_UUID in finding.message


@pytest.mark.parametrize(
    ("names", "clashes"),
    [(["a:", "a:"], 1), (["a", "a"], 1), (["a", "a:"], 1), (["a", "b"], 0), (["a", None], 0)],
)
def test_two_owners_of_a_prefix_or_key_clash_once(names, clashes):
    entries = [
        {"uuid": uuid} | ({"name": name} if name else {})
        for uuid, name in zip((UUID, OTHER_UUID), names, strict=True)
    ]
    used = declares(*entries, a__key=1)
    assert places(used, **QUIET) == [("prefix-clash", "/", SECOND)] * clashes
    assert places(declares(*entries, other={"key": 1}), **QUIET) == []


@pytest.mark.parametrize(
    ("ref", "repository", "expected"),
    [
        ("refs/tags/v0.1", "zarr-conventions/proj", []),
        ("v0.1", "zarr-conventions/proj", []),
        (RELEASE_COMMIT[:7], "zarr-conventions/proj", []),
        ("refs/tags/v1", "zarr-conventions/proj", ["url-stale"]),
        ("refs/tags/v0.1", "zarr-conventions/geo-proj", ["url-stale"]),
        ("main", "zarr-conventions/proj", ["schema-unavailable", "url-unversioned"]),
        ("refs/heads/wip", "zarr-conventions/proj", ["schema-unavailable", "url-unversioned"]),
        ("refs/tags/v9", "zarr-conventions/proj", ["schema-unavailable"]),
    ],
)
def test_what_a_url_says(ref, repository, expected):
    found = report(proj(ref, repository))
    assert [finding.code for finding in found] == expected
    assert all(PROJ["schema_url"] in each.hint for each in found if each.code.startswith("url-"))


def test_two_stale_urls_in_a_declaration_are_one_finding():
    spec = "https://github.com/zarr-experimental/geo-proj/blob/v1/README.md"
    document = proj("refs/tags/v1", "zarr-experimental/geo-proj", spec_url=spec)
    assert places(document) == [("url-stale", "/", FIRST + "/schema_url")]


@pytest.mark.parametrize(
    ("in_url", "stated", "agree"),
    [
        ("v1", "1", True),
        ("v1", 1, True),
        ("v1", "v1.4", True),
        ("v1.2", "1", True),
        ("v0.1", "0.1.0", True),
        ("v1", "2", False),
        ("v1", "10", False),
        ("v1.2", "1.0", False),
        ("v0.1", "0.10", False),
    ],
)
def test_a_version_property_against_the_url(in_url, stated, agree):
    expected = [] if agree else [("version-mismatch", "/", "/attributes/a:version")]
    assert places(own(in_url, a__version=stated), **QUIET) == expected


def test_the_two_urls_must_name_one_version():
    entry = {"schema_url": "https://a.example/v1/s.json", "spec_url": "https://a.example/v2/a.md"}
    assert places(declares(entry), **QUIET) == [("version-mismatch", "/", FIRST + "/spec_url")]


@pytest.mark.parametrize(
    ("one", "other", "older"),
    [
        (own("v2"), own("v10"), "/"),
        (own("v10"), own("v2"), "/g"),
        (own("v1"), own("v1.0"), None),
        (proj("refs/tags/v0.1"), proj("refs/tags/v1"), "/g"),  # v1 was a draft before v0.1
        (proj(DRAFT_COMMIT), proj("refs/tags/v0.1"), "/"),
        (proj(RELEASE_COMMIT), proj("refs/tags/v0.1"), None),
        (declares({"uuid": PROJ["uuid"]}, proj__code="a:b"), proj("refs/tags/v0.1"), None),
        (group({"Conventions": "CF-1.8"}), group({"Conventions": "CF-1.11"}), None),
        (own("v1"), declares({"uuid": UUID, "name": "a:"}, a__version="2"), "/"),
    ],
)
def test_mixed_versions_are_reported_at_the_older(tmp_path, one, other, older):
    found = report(write_store(tmp_path, {"/": one, "/g": other, "/h": other}))
    assert [each.path for each in found if each.code == "version-mixed"] == [older] * bool(older)


def test_sources_are_judged_apart(tmp_path):
    for name in ("v1", "v2"):
        write_store(tmp_path / f"{name}.zarr", {"/": own(name)})
    assert codes(tmp_path, **QUIET) == []


def test_a_finding_is_repeated_on_every_node_that_has_it_and_on_no_other(tmp_path):
    nodes = {f"/g{n}": declares({}) if n % 3 == 0 else declares(SPATIAL) for n in range(12)}
    nodes["/x"] = declares(MULTISCALES, multiscales={"layout": [{"asset": "a"}]})
    found = report(write_store(tmp_path, {"/": group(), **nodes}))
    assert [finding.path for finding in found] == ["/g0", "/g3", "/g6", "/g9", "/x"]
