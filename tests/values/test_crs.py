import json
import math
import random

import pytest

from canonym.values.crs import crs_fault, read_crs
from canonym.values.crs_codes import crs_code, edition, is_listed

OGC = "http://www.opengis.net/def/crs/"
GEOGCS = (
    'GEOGCS["g",DATUM["d",SPHEROID["s",6378137,298.257223563]],PRIMEM["m",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
NO_ID = f'PROJCS["a ""b"" ]],ID[""EPSG"",1]",{GEOGCS},PROJECTION["Mercator_1SP"],UNIT["metre",1]]'


@pytest.fixture(scope="module")
def pyproj():
    return pytest.importorskip("pyproj")


@pytest.mark.parametrize(
    ("path", "spellings"),
    [
        (
            "EPSG/0/4326",
            [
                *(4326, 4326.0, "4326", "EPSG:4326", " epsg:4326\n", "EPSG::4326", "EPSG 4326"),
                *("+init=epsg:4326", "+init=EPSG:4326 +no_defs +type=crs", GEOGCS, GEOGCS + "\0"),
                *("urn:ogc:def:crs:EPSG::4326", "urn:x-ogc:def:crs:EPSG:6.6:4326"),
                *(OGC + "EPSG/0/4326", "https://www.opengis.net/def/crs/EPSG/9.9.1/4326"),
                *("http://www.opengis.net/gml/srs/epsg.xml#4326", "https://epsg.io/4326"),
                GEOGCS.replace("[", "(").replace("]", ")").lower(),
                {"grid_mapping_name": "latitude_longitude", "crs_wkt": GEOGCS},
                {"spatial_ref": GEOGCS},
                {"id": {"authority": "EPSG", "code": 4326}},
            ],
        ),
        ("OGC/1.3/CRS84", ["OGC:CRS84", "CRS:84", "crs84", "urn:ogc:def:crs:OGC:1.3:CRS84"]),
        ("ESRI/0/54009", ["ESRI:54009", "https://spatialreference.org/ref/esri/54009/"]),
        ("IAU/2015/49900", ["IAU:49900", "IAU_2015:49900", "IAU:2015:49900", OGC + "IAU/0/49900"]),
    ],
)
def test_every_spelling_gives_one_crs(path, spellings):
    expected = read_crs(OGC + path)
    assert expected.uri == OGC + path
    for spelling in spellings:
        assert read_crs(spelling) == expected, spelling


@pytest.mark.parametrize(
    "value",
    [
        *(None, True, -1, 1.5, math.nan, math.inf, [4326], {}, {"units": "m"}, "", "WGS84"),
        *("EPGS:4326", "IAU:2000:49900", "POINT(1 2)"),
        *("+proj=pipeline +step +proj=utm", "+ellps=WGS84", "+init=nad27:101", "²", "crs"),
    ],
)
def test_what_is_no_crs_has_no_uri_and_is_not_judged(value):
    assert (read_crs(value), crs_fault(value)) == (None, None)


def test_crs84_is_a_close_match_of_4326():
    assert read_crs("CRS:84").close_match == read_crs(4326).uri
    assert read_crs(4326).close_match == read_crs("CRS:84").uri
    assert read_crs(32633).close_match is None


def is_in_degrees(crs):
    while crs.is_compound or crs.is_bound:
        crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs
    axes = crs.axis_info[:2]
    return (
        crs.type_name.startswith("Geographic")
        and crs.prime_meridian.longitude == 0
        and {axis.direction for axis in axes} == {"north", "east"}
        and all(axis.unit_name.lower() == "degree" for axis in axes)
    )


def definitions(pyproj, crs):
    yield crs.to_json_dict()
    yield crs.to_json(pretty=True)
    for version in ("WKT2_2019", "WKT2_2019_SIMPLIFIED", "WKT2_2015", "WKT1_GDAL"):
        try:
            yield crs.to_wkt(version, pretty=version == "WKT2_2015")
        except pyproj.exceptions.CRSError:  # the older forms cannot hold every system
            continue


def test_definitions_agree_with_pyproj(pyproj):
    chance, listed = random.Random(11), pyproj.database.query_crs_info()
    kinds = {}
    for info in listed:
        code = crs_code(info.auth_name, info.code)
        if code and is_listed(code):  # pyproj may be newer than our list
            kinds.setdefault((info.auth_name, info.type.name), []).append(info)
    sample = [one for kind in kinds.values() for one in chance.sample(kind, min(20, len(kind)))]
    assert len(sample) > 300
    for info in sample:
        code = f"{info.auth_name}:{info.code}"
        theirs, ours = pyproj.CRS(code), read_crs(code)
        assert (ours.code, ours.is_geographic) == (code, is_in_degrees(theirs))
        for text in definitions(pyproj, theirs):
            assert (read_crs(text).uri, crs_fault(text)) == (ours.uri, None), text
        unnamed = theirs.to_json_dict()
        del unnamed["id"]
        for text in (unnamed, pyproj.CRS(unnamed).to_wkt()):
            assert read_crs(text).uri.startswith("urn:canonym:crs:"), text
            assert read_crs(text).is_geographic == ours.is_geographic, text


def test_a_bound_crs_is_its_source_and_never_its_target(pyproj):
    source = pyproj.CRS(31467)
    way = pyproj.crs.coordinate_operation.ToWGS84Transformation(source.geodetic_crs, 598, 73, 418)
    for text in definitions(pyproj, pyproj.crs.BoundCRS(source, "EPSG:4326", way)):
        assert read_crs(text) == read_crs(31467)
    for text in definitions(pyproj, pyproj.CRS("+proj=utm +zone=3 +ellps=intl +towgs84=1,2,3")):
        assert (read_crs(text).code, read_crs(text).is_geographic) == (None, False)


def test_a_compound_crs_is_none_of_its_parts(pyproj):
    expected = read_crs("EPSG:4326+5773")
    assert expected.uri == "urn:canonym:crs:EPSG:4326+5773"
    assert expected.is_geographic
    for text in (
        *definitions(pyproj, pyproj.CRS("EPSG:4326+5773")),
        "EPSG:4326+EPSG:5773",
        "urn:ogc:def:crs,crs:EPSG::4326,crs:EPSG::5773",
        f"{OGC[:-1]}-compound?1={OGC}EPSG/0/4326&2={OGC}EPSG/0/5773",
    ):
        assert read_crs(text) == expected, text


def test_esri_wkt_states_no_id(pyproj):
    for code in ("EPSG:32633", "EPSG:32633+5773", "EPSG:4326"):
        text = pyproj.CRS(code).to_wkt("WKT1_ESRI")
        assert (read_crs(text).code, crs_fault(text)) == (None, None)
        assert read_crs(text).is_geographic == (code == "EPSG:4326")


def test_of_several_ids_epsg_is_taken(pyproj):
    crs = pyproj.CRS(3857).to_json_dict()
    crs["ids"] = [{"authority": "X", "code": 1}, {"authority": "ESRI", "code": 1}, crs.pop("id")]
    assert read_crs(crs).code == read_crs(pyproj.CRS(crs).to_wkt()).code == "EPSG:3857"


def test_a_rotated_pole_is_not_geographic(pyproj):
    mapping = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162,
    }
    for value in (mapping, *definitions(pyproj, pyproj.CRS.from_cf(mapping))):
        assert not read_crs(value).is_geographic


def test_an_id_that_the_text_contradicts_is_not_geographic():
    assert not read_crs(NO_ID[:-1] + ',AUTHORITY["EPSG","4326"]]').is_geographic


@pytest.mark.parametrize(
    ("one", "same", "other"),
    [
        (NO_ID, NO_ID.replace(",1]]", " ,\n 1.0 ] ]"), NO_ID.replace(",1]]", ",2]]")),
        ("+proj=utm +zone=33", "+zone=33.0  +proj=utm +no_defs", "+proj=utm +zone=33 +south"),
        ("+init=epsg:32633 +units=ft", "+units=ft +init=epsg:32633", "+init=epsg:32633 +units=km"),
        (
            {"grid_mapping_name": "mercator", "standard_parallel": 10},
            {"standard_parallel": [10.0], "grid_mapping_name": "mercator", "long_name": "grid"},
            {"grid_mapping_name": "mercator", "standard_parallel": 11},
        ),
    ],
)
def test_a_crs_with_no_id_is_named_by_its_content(one, same, other):
    assert read_crs(one).code is None
    assert read_crs(one) == read_crs(same)
    assert read_crs(one).uri != read_crs(other).uri


def test_projjson_with_no_id_ignores_layout_and_key_order(pyproj):
    crs = pyproj.CRS("+proj=laea +lat_0=12").to_json_dict()
    assert read_crs(crs).code is None
    assert read_crs(crs) == read_crs(json.dumps(crs, sort_keys=True, indent=3))


def test_the_list_holds_every_code_that_pyproj_has(pyproj):
    if pyproj.database.get_database_metadata("EPSG.DATE") > edition("EPSG")[-11:-1]:
        pytest.skip("pyproj is newer than the bundled list: run scripts/crs_codes.py")
    for authority in ("EPSG", "ESRI", "IAU_2015", "OGC"):
        codes = pyproj.get_codes(authority, "CRS", allow_deprecated=True)
        assert {code for code in codes if crs_fault(f"{authority}:{code}")} <= {"900913"}


@pytest.mark.parametrize(
    "text",
    [
        "EPSG:",
        "epsg:abc",
        "EPSG:4326 or so",
        "ESRI:x",
        "+init=epsg:None",
        "urn:ogc:def:crs:EPSG::x",
    ],
)
def test_a_code_that_is_no_number_is_a_fault(text):
    assert read_crs(text) is None
    assert "is not a number" in crs_fault(text)[0]


def test_an_alias_that_epsg_never_issued_has_the_uri_of_the_real_code():
    assert read_crs("EPSG:900913").uri == read_crs("EPSG:3857").uri
    assert "write EPSG:3857" in crs_fault("EPSG:900913")[1]


@pytest.mark.parametrize(
    ("key", "values", "is_same"),
    [
        ("standard_parallel_1", (20, -20), False),
        ("lat_ts", (60.0, 70.0), False),
        ("hemisphere", ("north", "south"), False),
        ("proj4_params", ("+datum=NAD27", "+datum=NAD83"), False),
        ("_FillValue", (0, -1), True),
        ("comment", ("one", "another"), True),
        ("GeoTransform", ([0, 1, 0, 0, 0, -1], [5, 1, 0, 0, 0, -1]), True),
    ],
)
def test_a_parameter_that_cf_does_not_list_tells_systems_apart(key, values, is_same):
    one, two = (read_crs({"grid_mapping_name": "stereographic", key: each}) for each in values)
    assert (one.uri == two.uri) is is_same


@pytest.mark.parametrize(
    ("value", "says"),
    [
        ("EPSG:326330", "EPSG:326330 is not a CRS in the list of EPSG v"),
        (7030, "EPSG:7030 is not"),
        ("EPSG:4326+1", "EPSG:1 is not"),
        ("EPSG:102100", "ESRI:102100 exists"),
        (GEOGCS.replace("4326", "43260"), "EPSG:43260"),
        (GEOGCS[:-1], "ends before GEOGCS is closed"),
        (GEOGCS[:-1] + ")", "expected ',' or ']' at character"),
        (GEOGCS + "]", "goes on after GEOGCS"),
        (GEOGCS.replace(",0]", ",]"), "expected a value"),
        ('GEOGCS["g', "quote at character 8"),
        ("GEOGCS[" * 100, "levels deep"),
        ('PROJCRS["p"]', "PROJCRS has no BASEGEOGCRS"),
        ('COMPD_CS["c"]', "COMPD_CS holds fewer than two"),
        (GEOGCS.replace("6378137", '"big"'), "ELLIPSOID has no number"),
        ('{"type": "GeographicCRS"', "not JSON"),
        ({"type": "GeographicCRS", "name": "g"}, "has no datum"),
        ({"type": "FlatCRS"}, "not a type of CRS"),
        ({"type": "GeographicCRS", "id": "EPSG:4326"}, "an id is not an object"),
    ],
)
def test_faults(value, says):
    assert says in " ".join(crs_fault(value))


def test_wkt_that_is_cut_short_is_a_fault_wherever_it_is_cut():
    for end in range(len("PROJCS["), len(NO_ID)):
        assert read_crs(NO_ID[:end]) is None
        assert "malformed" in crs_fault(NO_ID[:end])[0]


def test_text_that_we_cannot_close_is_refused_by_pyproj(pyproj):
    chance, reported = random.Random(12), 0
    for text in definitions(pyproj, pyproj.CRS(27700)):
        for _ in range(100 if isinstance(text, str) else 0):
            start = chance.randrange(len(text))
            damaged = text[:start] + text[start + chance.randint(1, 30) :]
            fault = crs_fault(damaged)
            if fault and ("ends before" in fault[0] or "not JSON" in fault[0]):
                reported += 1
                with pytest.raises(pyproj.exceptions.CRSError):
                    pyproj.CRS(damaged)
    assert reported > 50
