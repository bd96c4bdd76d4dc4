import json
import re
import warnings

import pytest

import canonym

from support import ROOT

DATA = ROOT / "notebooks" / "data"


def array(**attributes):
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [123, 456],
        "data_type": "float32",
        "fill_value": 0,
        "dimension_names": ["y", "x"],
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [4, 4]}},
        "chunk_key_encoding": {"name": "default"},
        "codecs": [{"name": "bytes", "configuration": {"endian": "little"}}, {"name": "zstd"}],
        "attributes": attributes,
    }


@pytest.fixture(scope="module")
def archive():
    declared = array(Conventions="CF-1.8", units="K", standard_name="air_temperature")
    presumed = array(units="kelvin", long_name="heat", colour="red", many=list(range(20)))
    presumed["codecs"] = [declared["codecs"][0], {"name": "numcodecs.zstd"}]
    return canonym.open(declared, presumed)


def advice(archive, query):
    with warnings.catch_warnings(record=True, action="always") as caught:
        archive.query(query)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("pattern", "says"),
    [
        ("?n cn:usesCodek ?c", "did you mean cn:usesCodec?"),
        ("?n a cn:array", "did you mean cn:Array?"),
        ("?n cn:usesCodec codec:zstdd", "did you mean codec:zstd?"),
        ("?n cn:dataType codec:float32", "did you mean dtype:float32?"),
        ("?n cf:units ?u", "did you mean nc:units?"),
        ("?n cn:shape ?u", "did you mean array:shape?"),
        ("?n <urn:canonym:vocab#pth> ?p", "did you mean cn:path?"),
        ("?n <urn:canonym:vocab:path> ?p", "did you mean cn:path?"),
        ("?n <https://schema.org/name> ?p", "did you mean schema:name?"),
        ("?n cn:units ?u", "did you mean nc:units or cn:unit?"),
        ("?n a cn:Arrays", "did you mean cn:Array?"),
        ('?n a "Array"', "did you mean cn:Array?"),
        ("?n cn:usesCodec codec:zstandard", "did you mean codec:zstd?"),
        ('?n cn:usesCodec "blosc"', "did you mean codec:blosc?"),
        ('?n cn:usesConvention "CF"', "did you mean <urn:uuid:77c308c7"),
        ('?n cn:usesCodec ?c FILTER ("zstd" = ?c)', "did you mean codec:zstd?"),
        ('?n cn:usesCodec ?c FILTER (?c != "zstd")', "did you mean codec:zstd?"),
        ('?n cn:size "56088"', "has numbers"),
        ('?n cn:compression "ZSTD"', 'did you mean "zstd"?'),
        ('?n attr:colour "Red "', 'did you mean "red"?'),
        ("?n cn:standardName cf:air_temperature", "standard_name/air_temperature/>"),
        ("?n spatial:bbx ?p", "did you mean spatial:bbox?"),
        ("?n dcterms:licence ?p", "did you mean dcterms:license?"),
        ("?n multiscales:layot ?p", "did you mean multiscales:layout?"),
        ("?n attr:color ?p", "did you mean attr:colour?"),
        ("?n cn:unit unit:kelvin", "did you mean unit:K?"),
        ("?n dcterms:license spdx:mit", "did you mean spdx:MIT?"),
        (
            "?n cn:standardName <http://vocab.nerc.ac.uk/standard_name/air_temprature/>",
            "temperature/>",
        ),
        ("?n <https://lab.example/qqq> ?p", "in no vocabulary and not in the data"),
        ('?n cn:usesCodec "zstd"', "did you mean codec:zstd?"),
        ('?n cn:unit "degK"', "did you mean unit:K?"),
        ('?n cn:dataType ?t FILTER (?t = "float32")', "did you mean dtype:float32?"),
        ('VALUES ?t { "air_temperature" } ?n cn:standardName ?t', "air_temperature/>"),
        ('?n array:dimension_names "x"', "for an item of a list"),
        ("?n cn:compression codec:zstd", 'did you mean "zstd"?'),
        ("?n a cn:Array MINUS { ?n attr:units [] }", "cn:unitText finds 1 more node than attr:"),
        ('?n cn:unitText "K"', "cn:unit unit:K finds 1 more node"),
        ('?n attr:units "degK"', "cn:unit unit:K finds 2 more nodes"),
        ("?n cn:usesCodec codec:zstd", 'cn:compression "zstd" finds 1 more node'),
    ],
)
def test_a_likely_mistake_gets_one_piece_of_advice(archive, pattern, says):
    (given,) = advice(archive, f"SELECT * {{ {pattern} }}")
    assert says in given


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?n cn:usesCodec codec:gzip; cn:shardShape/rdf:_9 ?s }",
        "SELECT * { ?n cn:unit unit:m.s-1; cn:crs epsg:32633; dcterms:license spdx:MIT }",
        "SELECT * { ?n proj:code ?c; cf:cell_methods ?m; attr:instrument ?i; zarr2:order ?o }",
        "SELECT * { ?n ome:ome/ome:multiscales/rdf:_1/ome:axes ?a; schema:name ?name }",
        "SELECT * { ?n cn:standardName <http://vocab.nerc.ac.uk/standard_name/wind_speed/> }",
        'SELECT * { ?n cn:path "/none"; cn:compression "lz4" } # cn:nothing',
        'SELECT * { ?n cn:path "cn:nothing" FILTER (xsd:integer(?n) < 3 && ?n > "1"^^xsd:int) }',
        "SELECT * { ?n nc:units|attr:units ?u }",
        "SELECT * { ?n cn:unitText ?text OPTIONAL { ?n nc:units ?u } }",
        "PREFIX my: <https://lab.example/> CONSTRUCT { ?n my:new my:thing } { ?n a cn:Array }",
        "SELECT * { ?n a cn:Array BIND (<https://lab.example/kind> AS ?kind) }",
        "SELECT * { ?n cn:tag <tag:stsci.edu:asdf/core/ndarray-1.0.0>; cn:dataType dtype:r16 }",
        "SELECT * { ?n dcterms:identifier <https://doi.org/10.1234/a>; attr:source ?s }",
        "SELECT * { ?n cn:crs <http://www.opengis.net/def/crs/ESRI/0/54009>; key:cname ?c }",
        "SELECT * { ?n <urn:canonym:takane#type> ?t; geff:directed ?d }",
        "SELECT * { ?n ?p ?o FILTER (STRSTARTS(STR(?p), STR(cf:))) }",
        "PREFIX my: <https://lab.example/> SELECT (IF(?s > 5, my:a, my:b) AS ?k) { ?n cn:size ?s }",
        'SELECT * { { ?n cn:path ?x } UNION { ?n cn:source ?x } FILTER (?x = "/") }',
        "arrays",
    ],
)
def test_a_sound_query_gets_none(archive, query):
    assert advice(archive, query) == []


def test_the_cookbook_and_the_bundled_queries_name_only_known_terms():
    archive = canonym.open(DATA)
    cookbook = re.findall(r"```sparql\n(.*?)```", (ROOT / "docs/graph.md").read_text(), re.DOTALL)
    assert [each for query in cookbook for each in advice(archive, query)] == []
    for file in (ROOT / "contexts/queries").glob("*.rq"):
        given = advice(archive, file.read_text() + "# changed")
        assert not [each for each in given if "no vocabulary" in each], file.name


def test_a_vocabulary_of_the_documents_own_is_judged_by_near_misses():
    context = {"@vocab": "https://lab.example/terms/"}
    archive = canonym.open({"@context": context, "@id": "urn:x:1", "operator": "a"})
    ask = "PREFIX my: <https://lab.example/terms/> ASK {{ ?s my:{} ?o }}".format
    assert advice(archive, ask("instrument")) == []
    assert "terms/operator>?" in advice(archive, ask("operater"))[0]


def test_a_prefixed_name_may_have_several_dots():
    archive = canonym.open(array(Conventions="CF-1.8", units="kg m-2 s-1", long_name="a:b.c.d"))
    assert archive.query('ASK { ?n cn:unit unit:kg.m-2.s-1; nc:long_name "a:b.c.d".}')


def test_the_command_warns_and_still_answers(command):
    done = command("query", "SELECT ?n { ?n cn:pth ?p }", DATA / "survey.zarr")
    assert (done.returncode, done.stdout) == (0, "n\n-\n")
    assert "warning: cn:pth" in done.stderr


def test_an_unknown_prefix_is_named(archive):
    with pytest.raises(canonym.CanonymError, match=r"prefix codecs: .* did you mean codec:\?"):
        archive.query("SELECT * { ?n cn:usesCodec codecs:zstd }")


def test_a_syntax_error_shows_its_line(archive):
    with pytest.raises(canonym.CanonymError, match=r"at line .*\?n cn:path \?p .*<HERE>"):
        archive.query("SELECT * {\n  ?n cn:path ?p ?q\n}")


def test_tables_show_the_values_of_a_list_and_rows_keep_its_iri(archive):
    rows = archive.query("SELECT * { ?n attr:many ?many; array:shape ?s; array:codecs ?c }")
    for view in (repr(rows), rows._repr_html_()):
        assert "[123, 456]" in view
        assert "10, 11, ...]" in view
        assert "{name: codec:bytes, configuration: {endian: " in view
    assert rows[0].s.startswith("urn:")


def test_a_list_in_an_asdf_file_is_shown_too(command):
    done = command("query", "SELECT ?s { ?n array:shape ?s }", *DATA.rglob("*.asdf"))
    assert re.fullmatch(r"s\n-+\n(\[[0-9, ]+]\n)+", done.stdout)


def test_a_very_long_value_is_shortened_only_on_a_screen(tmp_path, command, monkeypatch):
    (tmp_path / "zarr.json").write_text(json.dumps(array(text="w" * 300)))
    arguments = ("query", "SELECT ?t { ?n attr:text ?t }", "zarr.json")
    assert "w" * 300 in command(*arguments).stdout
    monkeypatch.setattr("canonym.cli.graph.to_terminal", lambda output: True)
    assert "w…\nLong values are shortened; --to csv" in command(*arguments).stdout
