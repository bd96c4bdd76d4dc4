"""Keys and units that are nearly right, and the sound ones that look like them."""

import pytest

from canonym.values.units.informal import read_informal

from support.cf_samples import dataset, variable
from support.checking import report
from support.samples import array, group


def found(attributes, version="CF-1.11"):
    return list(report(dataset({"Conventions": version}, v=variable(**attributes))))


def in_zarr(attributes, **options):
    nodes = {"/": group({"Conventions": "CF-1.11"}), "/v": array(attributes)}
    return [each.rule for each in report(nodes, **options)]


@pytest.mark.parametrize(
    ("key", "value", "meant"),
    [
        ("unit", "m", "units"),
        ("UNITS", "m", "units"),
        ("untis", "m", "units"),
        ("_FILLVALUE", -1, "_FillValue"),
        ("fill_value", -1, "_FillValue"),
        ("long name", "Height", "long_name"),
        ("standardName", "height", "standard_name"),
        ("calender", "noleap", "calendar"),
        ("scale_facter", 2, "scale_factor"),
        ("cell_method", "area: mean", "cell_methods"),
    ],
)
def test_a_key_that_is_nearly_cfs(key, value, meant):
    [finding] = found({key: value})
    assert (finding.rule, finding.pointer) == ("cf-key-near-miss", f"/attributes/{key}")
    assert f"`{meant}`" in finding.hint
    assert in_zarr({key: value}) == ["cf-key-near-miss"]


@pytest.mark.parametrize(
    "attributes",
    [
        {"unit": "metres", "units": "m"},
        {"unit": "metre", "grid_mapping_name": "latitude_longitude"},
        {"FillValue": -1, "missing_value": -1},
        {"rounds": "two", "position": "up", "comments": "none", "scale_factor_x": 2},
        {"Axis": "the long one", "unit": 3, "flag_0_meaning": "good"},
    ],
)
def test_keys_that_only_look_near(attributes):
    assert found(attributes) == []


def test_a_key_is_no_near_miss_without_cf_or_with_a_meaning():
    assert not list(report(array({"unit": "m"})))
    for uri in ("http://def.scitools.org.uk/NetCDF/units", "https://example.org/unit"):
        assert in_zarr({"@context": {"unit": uri}, "unit": "m"}) == []


def test_a_slip_is_reported_in_place_of_its_effect():
    for slip, rule in ({"unit": "K"}, "cf-key-near-miss"), ({"units": "C"}, "cf-units-unlikely"):
        assert [each.rule for each in found({"standard_name": "air_temperature"} | slip)] == [rule]


@pytest.mark.parametrize(
    ("units", "long_name", "rule", "hint"),
    [
        ("kevin", "", "misspelt", "kelvin?"),
        ("milimeter/day", "", "misspelt", "millimeter/day?"),
        ("hpa", "", "misspelt", "hPa?"),
        ("Wm-2", "", "misspelt", "W m-2?"),
        ("C", "", "unlikely", "degC"),
        ("Degrees K", "", "unlikely", "write K"),
        ("degrees Celsius", "", "unlikely", "degC"),
        ("g C m-2", "", "unlikely", "element"),
        ("mb", "Pressure", "unlikely", "hPa"),
        ("ms-1", "Wind speed", "unlikely", "m s-1"),
        ("ppt", "Salinity", "unlikely", "1e-3"),
        ("PSU", "", "informal", "write 1,"),
        ("psu m s-1", "", "informal", "write m s-1,"),
        ("~", "", "informal", "write 1,"),
        ("Deg C", "", "informal", "degC"),
        ("see the manual", "", "unknown", "prose"),
    ],
)
def test_units_that_are_nearly_right(units, long_name, rule, hint):
    [finding] = found({"units": units, "long_name": long_name})
    assert finding.rule == f"cf-units-{rule}" and hint in finding.hint
    assert finding.impact == ("form" if rule == "informal" else "misleads")


@pytest.mark.parametrize(
    ("units", "long_name"),
    [
        *(("C", "Electric charge"), ("ppt", "CFC-11"), ("ms-1", "Count rate"), ("°C", "")),
        *(("degrees", "Wind direction"), ("N m-2", "Stress"), ("degree_C", ""), ("S m-1", "")),
    ],
)
def test_units_that_mean_what_they_say(units, long_name):
    assert found({"units": units, "long_name": long_name}) == []


def test_an_informal_unit_of_the_wrong_kind_misleads():
    [finding] = found({"units": "unitless", "standard_name": "air_temperature"})
    assert finding.rule == "cf-units-mismatch"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        *(("Unitless", "1"), ("psu", "{psu}"), ("deg. C", "Cel"), ("m s⁻¹", "m.s-1")),
        *(("m^{2}s^{-1}", "m2.s-1"), (r"$\mu g\,m^{-3}$", "ug.m-3"), (r"^\circ C", "Cel")),
        *(("n/a", None), ("deg W", None), ("psu m", None), ("kevin", None)),
    ],
)
def test_only_a_certain_meaning_gets_a_code(text, code):
    _, unit = read_informal(text)
    assert (unit and unit.code) == code


def test_latex_is_a_fault_of_form_except_in_cf_json():
    assert found({"units": "m s^{-1}", "standard_name": "wind_speed"}) == []
    assert in_zarr({"units": "m s^{-1}"}) == ["cf-units-informal"]


@pytest.mark.parametrize(("version", "count"), [("CF-1.4", 0), ("CF-1.7", 1), ("CF", 1)])
def test_a_cell_measure_could_be_elsewhere_before_external_variables(version, count):
    assert len(found({"cell_measures": "area: areacella"}, version)) == count


def test_limits_in_unpacked_units_are_to_be_restated():
    limit = {"scale_factor": 0.01, "valid_max": {"type": "float", "data": 320}}
    packed = {"type": "short", "shape": ["x"], "attributes": limit}
    [finding] = report(dataset({"Conventions": "CF-1.7"}, v=packed))
    assert finding.rule == "cf-limits-unpacked" and "/ scale_factor" in finding.hint


def test_an_attribute_has_a_type_only_where_cf_defines_it():
    assert not list(report(dataset({"Conventions": "CF-1.11", "nodes": 4}, v=variable())))
    assert found({"quantization": 3}, "CF-1.6") == []
    assert [each.severity for each in found({"quantization": 3}, "CF-1.12")] == ["error"]
