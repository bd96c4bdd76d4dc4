"""`info`, the views, a query and a rule agree on every fact."""

import random

import pytest

import canonym

from support.samples import PROJ, array, declaring, group, write_store
from support.viewing import words

NC, CF = "http://def.scitools.org.uk/NetCDF/", "http://def.scitools.org.uk/CFTerms/"
CONTEXT = {"u": NC + "units", "s": CF + "standard_name", "g": CF + "grid_mapping"}
FACTS = {  # each fact's name in `info --to json`, and in a DataFrame
    "unitText": ("unit", "unit_text"),
    "unit": ("unit_uri", "unit"),
    "standardName": ("standard_name", "standard_name"),
    "bytes": ("bytes", "bytes"),
    "missingValue": ("missing_values", "missing_value"),
    "crs": ("crs", "crs"),
}
PATTERN = f"""?node a cn:Array; cn:path ?path; ?fact ?value
  VALUES ?fact {{ {" ".join(f"cn:{name}" for name in FACTS)} }}"""
RULE = f"""# message: {{fact}} {{value}}
# severity: warning
SELECT ?node (STR(?each) AS ?fact) ?value {{ {PATTERN.replace("?fact", "?each")} }}"""


def random_store(folder, chance):
    """CF is declared or presumed, keys are mapped or not, and a CRS is inherited or linked."""
    root = {"Conventions": "CF-1.11"} if chance.random() < 0.5 else {}
    is_linked = chance.random() < 0.5
    if not is_linked:
        root |= declaring(PROJ, proj__code="EPSG:32633")
    nodes = {"/": group(root), "/crs": array({"epsg_code": "EPSG:3857"} if is_linked else {})}
    for number in range(3):
        attributes = {
            chance.choice(["units", "u"]): chance.choice(["kelvin", "m s-1", "no such unit"]),
            chance.choice(["standard_name", "s"]): chance.choice(["air_temperature", "height"]),
            "_FillValue": chance.randrange(100, 200),
            "long_name": f"Array {number}",
        }
        if is_linked:
            attributes[chance.choice(["grid_mapping", "g"])] = "crs"
        nodes[f"/a{number}"] = array(attributes, data_type="int16", fill_value=0)
    return write_store(folder, nodes)


def statements(path, fact, values):
    values = values if isinstance(values, list | tuple) else [values]
    return {(path, fact, str(each)) for each in values if each is not None}


def crs_code(found):
    """`info` and the views show a CRS by its code."""
    prefix = "http://www.opengis.net/def/crs/EPSG/0/"
    return {(path, fact, value.replace(prefix, "EPSG:")) for path, fact, value in found}


@pytest.mark.parametrize("seed", range(5))
def test_info_the_views_a_query_and_a_rule_agree(tmp_path, seed):
    pytest.importorskip("pandas")
    store = random_store(tmp_path / "s.zarr", random.Random(seed))
    (rule := tmp_path / "fact.rq").write_text(RULE)
    archive = canonym.open(store, context=CONTEXT)
    rows = archive.query(f"SELECT ?path ?fact ?value {{ {PATTERN} }}")
    queried = {(path, fact.partition("#")[2], str(value)) for path, fact, value in rows}
    assert {fact for _, fact, _ in queried} >= {"unitText", "standardName", "missingValue", "crs"}

    findings = archive.check(rules=rule, select="fact")
    assert {(e.path, *e.message.partition("#")[2].split(" ", 1)) for e in findings} == queried

    canonym.build_index(store, out=tmp_path / "index", context=CONTEXT)
    for opened in (archive, canonym.open(tmp_path / "index")):
        listed, framed = set(), set()
        nodes = opened.info().to_json()["sources"][0]["nodes"]
        frame = opened.nodes.to_pandas().astype(object).set_index("path")
        frame = frame.where(frame.notna(), None)
        for node in (each for each in nodes if each["kind"] == "array"):
            for fact, (key, column) in FACTS.items():
                listed |= statements(node["path"], fact, node[key])
                framed |= statements(node["path"], fact, frame.loc[node["path"], column])
        assert framed == queried
        assert listed == crs_code(queried)

    headings = {"unitText": "unit", "crs": "CRS", "missingValue": "missing value"}
    for path, fact, value in crs_code(queried):
        if fact in headings:
            view = words(archive.nodes[path]._repr_html_())
            assert f"{headings[fact]} {value}" in view.partition(" attributes ")[0]
