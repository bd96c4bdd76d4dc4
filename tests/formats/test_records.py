"""Records give the facts of a store, are checked, compared and shown."""

import json
import shutil

import pytest

import canonym

CRATE = "https://w3id.org/ro/crate/1.1/context"
CC_BY = "https://creativecommons.org/licenses/by/4.0/"
ORCID = "https://orcid.org/0000-0002-1825-0097"
GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}
FACTS = {
    "title": {"Ice"},
    "license": {"http://spdx.org/licenses/CC-BY-4.0"},
    "creator": {"Ann Lee", ORCID},
    "timeStart": {"2020-01-01T00:00:00Z"},
    "timeEnd": {"2020-02-29T23:59:59Z"},
    "west": {"170.0"},
    "south": {"-10.0"},
    "east": {"-170.0"},
    "north": {"5.5"},
}
SCHEMA = {
    "@type": "Dataset",
    "name": "Ice",
    "license": CC_BY,
    "creator": {"@id": ORCID, "givenName": "Ann", "familyName": "Lee"},
    "temporalCoverage": "2020-01/2020-02",
    "spatialCoverage": {"geo": {"box": "-10 170 5.5 190"}},
}
DCAT = {
    "@context": {"d": "http://www.w3.org/ns/dcat#", "t": "http://purl.org/dc/terms/"},
    "@type": "d:Catalog",
    "d:dataset": {
        "@type": "d:Dataset",
        "t:title": "Ice",
        "t:creator": {"@id": ORCID, "http://xmlns.com/foaf/0.1/name": "Ann Lee"},
        "d:distribution": {"t:license": {"@id": CC_BY}},
        "t:temporal": {"d:startDate": "2020-01-01", "d:endDate": "2020-02-29"},
        "t:spatial": {
            "d:bbox": "MULTIPOLYGON(((170 -10,180 -10,180 5.5,170 -10)),"
            "((-180 -10,-170 -10,-170 5.5,-180 -10)))"
        },
    },
}
STAC = {"stac_version": "1.1.0", "id": ""}
COMMON = {
    "title": "Ice",
    "license": "CC-BY-4.0",
    "providers": [
        {"name": "Ann Lee", "url": ORCID, "roles": ["producer"]},
        {"name": "A host", "roles": ["host"]},
    ],
}
ENDS = ["2020-01-01T00:00:00Z", "2020-02-29T23:59:59Z"]
ITEM = STAC | {
    "type": "Feature",
    "bbox": [170, -10, 0, -170, 5.5, 9],
    "properties": COMMON | {"datetime": None, "start_datetime": ENDS[0], "end_datetime": ENDS[1]},
}
EXTENT = {"spatial": {"bbox": [[170, -10, -170, 5.5]]}, "temporal": {"interval": [ENDS]}}


def crate(root, *others, context=CRATE):
    descriptor = {"@id": "ro-crate-metadata.json", "about": {"@id": "./"}}
    graph = [descriptor, {"@id": "./", "@type": "Dataset", **root}, *others]
    return {"@context": context, "@graph": graph}


def schema(**members):
    return {"@context": "https://schema.org/", "@type": "Dataset", **members}


def saved(folder, document, name="ro-crate-metadata.json"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(json.dumps(document))
    return folder / name


def facts(source, subject="?d a cn:Dataset; cn:source []", **options):
    found = {}
    query = f"SELECT ?p (STR(?o) AS ?v) {{ {subject}; ?p ?o }}"
    for uri, value in canonym.open(source, **options).query(query):
        name = uri.removeprefix("http://purl.org/dc/terms/").removeprefix("urn:canonym:vocab#")
        if name in FACTS or name in ("timeStep", "resolution", "rights"):
            is_side = name in ("west", "south", "east", "north")
            found.setdefault(name, set()).add(str(float(value)) if is_side else value)
    return found


def rules(source):
    return [(each.rule, each.pointer) for each in canonym.open(source).check()]


@pytest.mark.parametrize(
    "record",
    [
        schema(**SCHEMA),
        {"@context": {"@vocab": "https://schema.org/", "@language": "en"}, **SCHEMA},
        crate(SCHEMA, {"@id": "raw/", "@type": "Dataset", "name": "A folder"}),
        crate(SCHEMA, context=CRATE.replace("1.1", "1.0")),
        schema(**SCHEMA | {"@type": "SoftwareSourceCode"}),
        schema(**SCHEMA, isBasedOn={"@type": "Dataset", "name": "A cited one"}),
        DCAT,
        ITEM,
        {"type": "FeatureCollection", "features": [ITEM]},
        STAC | COMMON | {"type": "Collection", "extent": EXTENT},
    ],
)
def test_every_kind_of_record_gives_the_same_facts(record, tmp_path):
    file = saved(tmp_path, record)
    assert facts(file) == FACTS
    assert rules(file) == []
    said = canonym.info(file).to_json()["sources"][0]
    assert (said["title"], said["north"]) == ("Ice", 5.5)


def test_a_root_that_speaks_schema_org_has_the_facts_too():
    root = GROUP | {"attributes": schema(**SCHEMA)}
    assert facts(root, "?d cn:path '/'") == FACTS


@pytest.mark.parametrize(
    ("period", "ends"),
    [
        ("2020", {"timeStart": {"2020-01-01T00:00:00Z"}, "timeEnd": {"2020-12-31T23:59:59Z"}}),
        ("2020-03/..", {"timeStart": {"2020-03-01T00:00:00Z"}}),
        ("../2020-03-01T06:00+01:00", {"timeEnd": {"2020-03-01T05:00:00Z"}}),
        (["2001/2002", "the Jurassic"], {}),
        ("2020-01-01/P1Y", {}),
    ],
)
def test_a_period_is_never_guessed(period, ends):
    assert facts(schema(temporalCoverage=period)) == ends
    assert rules(schema(temporalCoverage=period)) == []


def test_several_places_give_the_box_around_them():
    places = [{"geo": {"latitude": y, "longitude": x}} for x, y in ((-20, 1), (30, "2"), (5, 0))]
    box = facts(schema(spatialCoverage=[*places, {"name": "A place"}]))
    assert box == {"west": {"-20.0"}, "east": {"30.0"}, "south": {"0.0"}, "north": {"2.0"}}


def test_impossible_coverage_gives_a_finding_and_no_fact():
    item = ITEM | {"bbox": [0, 50, 1, 40], "properties": {"datetime": "2021-02-30T00:00:00Z"}}
    assert facts(item) == {}
    assert sorted(rules(item)) == [
        ("record-box-impossible", "/bbox"),
        ("record-time-impossible", "/properties/datetime"),
    ]


def test_a_licence_that_is_a_word_is_not_taken_for_a_file(tmp_path):
    file = saved(tmp_path, schema(license="CC-BY-4.0"), "a.jsonld")
    assert facts(file) == {"license": FACTS["license"]}


def test_only_what_is_neither_described_nor_present_dangles(tmp_path):
    parts = ["here.txt", "my%20folder/", "told.txt", "https://a.example/x", "gone.txt", "#no"]
    record = crate({"hasPart": [{"@id": each} for each in parts]}, {"@id": "told.txt", "name": "T"})
    (tmp_path / "here.txt").touch()
    (tmp_path / "my folder").mkdir()
    assert rules(saved(tmp_path, record)) == [
        ("record-link-dangling", f"/@graph/1/hasPart/{number}/@id") for number in (4, 5)
    ]


def test_a_misspelt_keyword_is_reported_and_a_key_defined_as_null_is_not():
    record = {"@context": ["https://schema.org/", {"note": None}], "@Type": "Dataset", "note": 1}
    assert rules(record | {"name": "Ice"}) == [("record-key-undefined", "/@Type")]


def test_one_author_may_be_described_twice():
    ann = {"@id": ORCID, "name": "Ann"}
    assert rules(schema(author=ann, editor=ann | {"email": "a@lab.example"})) == []


def test_a_crate_fills_in_what_a_store_lacks_and_an_index_sees_it_change(tmp_path):
    store, index = tmp_path / "s.zarr", tmp_path / "index"
    saved(store, GROUP | {"attributes": {"title": "Its own"}}, "zarr.json")
    before = canonym.expand(store)
    saved(store, crate(SCHEMA))
    assert facts(store, "?d a cn:Dataset; cn:path '/'") == FACTS | {"title": {"Its own"}}
    assert canonym.expand(store) == before

    canonym.build_index(store, out=index)
    saved(store, crate({"license": "https://spdx.org/licenses/MIT"}))
    canonym.build_index(store, out=index)
    assert facts(index)["license"] == {"http://spdx.org/licenses/MIT"}


def test_a_broken_crate_is_a_finding_and_spares_its_store(tmp_path):
    saved(tmp_path, GROUP | {"attributes": {"title": "Ice"}}, "zarr.json")
    (tmp_path / "ro-crate-metadata.json").write_text("{")
    found = [(each.code, each.path) for each in canonym.open(tmp_path).check()]
    assert found == [("unreadable", "/ro-crate-metadata.json")]
    assert facts(tmp_path, "?d cn:path '/'") == {"title": {"Ice"}}


def test_asdf_and_artifactdb_give_their_title_and_authors_by_uri(tmp_path):
    tree = "meta: {title: Ice, author: Ann Lee}\nasdf_library: {author: A tool}"
    (file := tmp_path / "a.asdf").write_text(f"#ASDF 1.0.0\n%YAML 1.1\n---\n{tree}\n...\n")
    assert facts(file, "?d cn:path '/'") == {"title": {"Ice"}, "creator": {"Ann Lee"}}

    authors = [{"name": "Ann Lee", "orcid": ORCID}]
    document = {"$schema": "dataset/v1.json", "path": "a", "title": "Ice", "authors": authors}
    assert facts(document) == {"title": {"Ice"}, "creator": FACTS["creator"]}
    assert "title" not in facts(document, context={"title": "https://lab.example/rank"})


@pytest.mark.parametrize("is_store", [False, True])
def test_a_record_equals_its_copy_and_differs_once_from_a_changed_one(is_store, tmp_path):
    part = {"@id": "my file.csv", "@type": "File", "name": "One"}
    root = SCHEMA | {"hasPart": {"@id": "my file.csv"}, "isPartOf": {"@id": "../all/"}}
    a, b = tmp_path / "a", tmp_path / "deep" / "b"
    saved(a, crate(root, part))
    if is_store:
        saved(a, GROUP, "zarr.json")
    shutil.copytree(a, b)
    assert canonym.diff(a, b).same

    saved(b, crate(root | {"name": "Snow"}, part | {"name": "Two"}))
    assert [each.property for each in canonym.diff(a, b)] == ["http://schema.org/name"] * 2
    changed = crate(root, part)
    changed["@graph"][0]["conformsTo"] = {"@id": "https://w3id.org/ro/crate/1.1"}
    saved(b, changed)
    assert [each.path for each in canonym.diff(a, b)] == ["/<ro-crate-metadata.json>"]


@pytest.mark.parametrize("in_attributes", [False, True])
def test_diff_sees_the_far_end_of_shared_blank_nodes(in_attributes):
    def chain(label, last):
        steps = [
            {"@id": f"_:{label}{n}", **{key: {"@id": f"_:{label}{n + 1}"} for key in "ab"}}
            for n in range(60)
        ]
        steps.append({"@id": f"_:{label}60", "value": last})
        record = {"@context": {"@vocab": "https://lab.example/"}, "steps": steps}
        return GROUP | {"attributes": record} if in_attributes else record

    assert canonym.diff(chain("x", 1), chain("x" if in_attributes else "y", 1)).same
    assert not canonym.diff(chain("x", 1), chain("x", 2)).same


def test_a_list_in_attributes_is_shown_once_though_the_graph_has_its_items():
    attributes = {"@context": {"@vocab": "https://schema.org/"}, "keywords": ["b", ["a"], None]}
    root = GROUP | {"attributes": attributes}
    query = "SELECT ?k { ?n schema:keywords ?k FILTER isLiteral(?k) } ORDER BY ?k"
    assert [each for (each,) in canonym.open(root).query(query)] == ["a", "b"]
    shown = canonym.info(root).to_json()["sources"][0]["nodes"][0]["attributes"]
    assert shown["http://schema.org/keywords"] == attributes["keywords"]


def test_the_views_show_entities_and_their_links(tmp_path):
    ann = {"@id": "#ann", "@type": "Person", "name": "Ann <b>"}
    file = saved(tmp_path, crate({"name": "Ice", "author": {"@id": "#ann"}}, ann))
    rows = [line.split() for line in canonym.info(file).to_text().splitlines()]
    assert ["./", "Dataset", "Ice", "author:", "#ann"] in rows
    assert ["#ann", "Person", "Ann", "<b>"] in rows
    archive = canonym.open(file)
    for page in (archive._repr_html_(), archive.draw()._repr_svg_()):
        assert all(text in page for text in ("#ann", "Person", "Ann &lt;b&gt;", "author"))
