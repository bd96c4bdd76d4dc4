"""Each CF requirement: broken in three formats, then mended as its hint says."""

from typing import NamedTuple

import pytest

from support.cf_datasets import REMOVED, SOUND, as_cf_json, as_netcdf, as_zarr, edited
from support.checking import report


class Case(NamedTuple):
    damage: dict
    says: str  # the node's name, then words of the message
    hint: str  # words of the hint
    mend: dict | None = None  # what the hint asks for; None if that is to undo the damage


OLD = {"/.Conventions": "CF-1.6"}
RINGS = {"outline.interior_ring": "parts"}
CASES = [
    Case({"tas.long_name": 3}, "tas must be text", "one string", {"tas.long_name": "3"}),
    Case({"tas.valid_min": "0"}, "tas must be numeric", "as a number", {"tas.valid_min": 0}),
    Case(
        {"tas.valid_range": [1, 2, 3]}, "tas has length 3", "length 2", {"tas.valid_range": [1, 3]}
    ),
    Case(
        {"ps": ("float", "lat lat", {})},
        "ps is repeated",
        "own name",
        {"ps": ("float", "lat lon", {})},
    ),
    Case(
        {"quality.missing_value": 0.5},
        "quality type is int16",
        "as int16",
        {"quality.missing_value": -1},
    ),
    Case(
        {"tas.valid_range": [1, 2], "tas.valid_min": 1},
        "tas cannot be used with",
        "keep `valid_range`",
        {"tas.valid_min": REMOVED},
    ),
    Case(
        {"tas.valid_max": 5, "tas.actual_range": [1, 9]},
        "tas beyond",
        "valid values",
        {"tas.actual_range": [1, 5]},
    ),
    Case({"lat.missing_value": -99}, "lat no value may be missing", "remove `missing_value`"),
    Case({"/.external_variables": "volume area"}, "/ which is here", "take area out"),
    Case({"tas.units": REMOVED}, "tas has no units", "convert to K", {"tas.units": "K"}),
    Case({"tas.units": "deg C"}, "tas cannot read", "degC"),
    Case({"tas.units": "m"}, "tas do not convert to K", "correct the units"),
    Case(
        {"tas.cell_methods": "time: variance"},
        "tas (K)^2",
        "correct the units",
        {"tas.units": "K2"},
    ),
    Case(
        {"tas.standard_name": "mole_fraction_of_ozone_in_air", "tas.units": "ppmv"},
        "tas ppmv",
        "1e-6",
        {"tas.units": "1e-6"},
    ),
    Case(
        {
            "ps.standard_name": "forecast_period",
            "ps.units": "hours since 2000-01-01",
            "lev.formula_terms": "sigma: lev",
        },
        "ps length of time",
        "hours",
        {"ps.units": "hours"},
    ),
    Case({"ps.units_metadata": "temperature: on_scale"}, "ps does not apply", "remove"),
    Case(
        {"tas.units_metadata": "temperature: on_scale", "tas.cell_methods": "time: range"},
        "tas differences",
        "temperature: difference",
        {"tas.units_metadata": "temperature: difference"},
    ),
    Case({"time.units_metadata": "leap_seconds: utc"}, "time leap seconds", "remove"),
    Case({"lon": ("float", "lon", {"axis": "X"})}, "lon have no units", "or 1", {"lon.units": "1"}),
    Case(
        {"quality.flag_meanings": "good very bad"},
        "quality length 2",
        "with _",
        {"quality.flag_meanings": "good very_bad"},
    ),
    Case({"quality.flag_meanings": REMOVED}, "quality no `flag_meanings`", "add one word"),
    Case({"quality.flag_values": REMOVED}, "quality no `flag_values`", "add the value"),
    Case({"quality.flag_values": [1, 1]}, "quality repeats", "its own"),
    Case({"quality.flag_masks": [0, 1]}, "quality no bit", "a bit", {"quality.flag_masks": [2, 1]}),
    Case({"quality.flag_meanings": "good, bad"}, "quality the word", "spaces between"),
    Case({"lat.axis": "latitude"}, "lat cannot be", "one of X, Y, Z, T"),
    Case({"lat.axis": "Z", "lat.positive": "up"}, "lat those of Y", "correct"),
    Case(
        {"ps.axis": "Z", "lev.formula_terms": "sigma: lev"},
        "ps not a coordinate",
        "name it in",
        {"tas.coordinates": "height ps"},
    ),
    Case({"lat.units": "degrees"}, "lat latitude coordinate", "degrees_north"),
    Case({"height.positive": REMOVED}, "height needs `positive`", "up or down"),
    Case({"height.positive": "upward"}, "height cannot be", "up, down"),
    Case(
        {"height": ("float", "", {"axis": "X", "units": "m"})},
        "tas both have",
        "on one",
        {"height.axis": REMOVED},
    ),
    Case({"time.units": "days"}, "time no reference time", "days since"),
    Case({"time.units": REMOVED}, "time has no units", "days since"),
    Case({"time.units": "days since launch"}, "time since a date", "days since"),
    Case({"time.units": "m since 2000-01-01"}, "time unit of time", "days since"),
    Case(
        {"time.units": "days since 2000-02-29"},
        "time calendar lacks",
        "`calendar`",
        {"time.calendar": "standard"},
    ),
    Case({"time.units": "days since 2000-01-01 25:00"}, "time calendar lacks", "correct it"),
    Case({"time.units": "months since 2000-01-01"}, "time xarray cannot", "days"),
    Case({"time.calendar": "no_leap"}, "time not a CF calendar", "mean noleap"),
    Case({"time.calendar": 365}, "time must be text", "one string"),
    Case({"time.month_lengths": [30] * 12}, "time redefine", "remove `month_lengths`"),
    Case({"tas.calendar": "noleap"}, "tas not a time", "remove `calendar`"),
    Case({"lev.formula_terms": "lev ps"}, "lev cannot be read", "pairs"),
    Case({"lev.formula_terms": "sigmas: lev ps: ps"}, "lev not a term", "mean sigma"),
    Case({"lev.standard_name": REMOVED}, "lev needs the standard name", "atmosphere_sigma"),
    Case(
        {"lev.formula_terms": REMOVED},
        "lev no `formula_terms`",
        "remove it",
        {"lev.computed_standard_name": REMOVED},
    ),
    Case({"lev.computed_standard_name": "altitude"}, "lev does not compute", "air_pressure"),
    Case({"ps.units": "m"}, "lev convert to Pa", "correct its units"),
    Case(
        {"lev.bounds": "edges", "edges": ("float", "lev nv", {})},
        "lev `formula_terms`",
        "same terms",
        {"edges.formula_terms": "sigma: edges ps: ps"},
    ),
    Case({"tas.coordinates": "height count"}, "tas lacks: (station)", "take count out"),
    Case(
        {"crs.grid_mapping_name": "rotated_latitude_longitud"},
        "crs not a CF grid",
        "mean rotated_latitude_longitude",
    ),
    Case(
        {
            "rain.standard_name": "number_concentration_of_biological_taxon_in_sea_water",
            "rain.units": "m-3",
        },
        "rain names the taxon",
        "biological_taxon_name",
        {"name.standard_name": "biological_taxon_name"},
    ),
    Case({"crs.grid_mapping_name": REMOVED}, "tas no grid_mapping_name", "add"),
    Case({"crs.grid_north_pole_latitude": REMOVED}, "crs lacks", "add"),
    Case({"crs.grid_north_pole_latitude": 132.5}, "crs out of range", "-90 to 90"),
    Case({"crs.crs_wkt": "WGS 84"}, "crs not WKT", "export"),
    Case({"crs.crs_wkt": 'GEOGCS["WGS 84",DATUM['}, "crs malformed", "export"),
    Case(
        {"crs.projected_crs_name": "a"},
        "crs needs",
        "add the names",
        {
            f"crs.{each}_name": "a"
            for each in (
                "reference_ellipsoid",
                "prime_meridian",
                "horizontal_datum",
                "geographic_crs",
            )
        },
    ),
    Case(
        {"tas.grid_mapping": "crs lat"},
        "tas cannot be read",
        "crs: x y",
        {"tas.grid_mapping": "crs: lat"},
    ),
    Case(
        {"tas.grid_mapping": "crs: area"},
        "tas not a coordinate",
        "add area",
        {"tas.coordinates": "height area"},
    ),
    Case(
        {"domain": ("int", "", {"dimensions": "lat long"})},
        "domain not a dimension",
        "correct",
        {"domain.dimensions": "lat lon"},
    ),
    Case({"time_bounds": ("double", "nv time", {})}, "time (nv, time)", "(time, VERTICES)"),
    Case({"time_bounds": ("double", "time lat", {})}, "time length 3", "two ends"),
    Case({"time_bounds.calendar": "julian"}, "time the coordinate has", "remove their"),
    Case({"time_bounds.positive": "up"}, "time has none", "remove"),
    Case(
        {"time.climatology": "time_bounds"},
        "time cannot be used with `bounds`",
        "keep the one",
        {"time.bounds": REMOVED},
    ),
    Case(
        {"time.climatology": "time_bounds", "time.bounds": REMOVED, "time_bounds.missing_value": 1},
        "time_bounds climatology",
        "remove",
        {"time_bounds.missing_value": REMOVED},
    ),
    Case({"tas.cell_measures": "area"}, "tas cannot be read", "area: cell_area"),
    Case({"tas.cell_measures": "areas: area"}, "tas not a cell measure", "mean area"),
    Case({"area.units": "m"}, "tas no units of area", "m2", {"area.units": "m2"}),
    Case(
        {"tas.cell_methods": "mean"},
        "tas cannot be read",
        "time: mean",
        {"tas.cell_methods": "time: mean"},
    ),
    Case({"tas.cell_methods": "time: means"}, "tas not a CF cell method", "mean mean"),
    Case(
        {"tas.cell_methods": "lev: mean"},
        "tas not an axis",
        "its dimensions",
        {"tas.cell_methods": "lat: mean"},
    ),
    Case({"tas.cell_methods": "time: mean (interval: hourly)"}, "tas interval", "1 hr"),
    Case(
        {"tas.cell_methods": "time: sum time: mean"},
        "tas twice",
        "in brackets",
        {"tas.cell_methods": "time: mean (of sums)"},
    ),
    Case(
        OLD | {"tas.cell_methods": "time: range", "tas.cell_measures": REMOVED},
        "tas was added in CF-1.7",
        "declare CF-1.7",
        {"/.Conventions": "CF-1.7"},
    ),
    Case({"outline.geometry_type": REMOVED}, "flow no `geometry_type`", "add"),
    Case({"y.axis": "X"}, "outline of their own", "X, Y or Z"),
    Case({"y": ("double", "part", {"axis": "Y"})}, "outline share one", "counts the nodes"),
    Case(
        {"flow": ("float", "time", {"geometry": "outline"})}, "flow its geometries", "each geometry"
    ),
    Case(
        RINGS, "outline needs `part_node_count`", "name the", {"outline.part_node_count": "parts"}
    ),
    Case(
        RINGS | {"outline.part_node_count": "nodes"},
        "outline the parts are not",
        "both",
        {"outline.part_node_count": "parts"},
    ),
    Case({"lat.nodes": "nodes"}, "lat one node coordinate", "same axis", {"lat.nodes": "y"}),
    Case({"land.compress": "lat lon depth"}, "land not a dimension", "correct the name"),
    Case({"land": ("float", "land", {"compress": "lat lon"})}, "land hold integers", "as integers"),
    Case(
        {"land.bounds": "ends", "ends": ("int", "land nv", {})},
        "land cannot be used with",
        "remove",
        {"land.bounds": REMOVED},
    ),
    Case({"soil.quantization_nsb": 30}, "soil out of range", "1 to 23"),
    Case({"soil.quantization_nsb": REMOVED}, "soil need `quantization_nsb`", "add"),
    Case({"rounding.implementation": REMOVED}, "soil no implementation", "both"),
    Case({"rounding.implementation": "numcodecs"}, "rounding no version", "version"),
    Case({"/.featureType": "time series"}, "/ cannot be", "timeSeries"),
    Case({"/.featureType": REMOVED}, "count needs a `featureType`", "timeSeries"),
    Case({"name.cf_role": "station_id"}, "name cannot be", "timeseries_id"),
    Case({"name.cf_role": "profile_id"}, "name does not go with", "write timeseries_id"),
    Case(
        {"area.cf_role": "timeseries_id"},
        "area too many",
        "one value",
        {"area": ("float", "lat", {"units": "m2", "cf_role": "timeseries_id"})},
    ),
]


def found(source):
    """Zarr's findings on its own data types are left out."""
    findings = (each for each in report(source) if not each.pointer.startswith("/data_type"))
    return [
        (each.path, each.pointer, each.code, each.severity, each.message, each.hint)
        for each in findings
    ]


def test_the_sound_dataset_has_no_finding(tmp_path):
    for source in (as_cf_json(SOUND), as_zarr(SOUND), as_netcdf(SOUND, tmp_path / "f.nc")):
        assert found(source) == []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.says)
def test_a_fault_gives_one_finding_in_every_format(case, tmp_path):
    damaged = edited(SOUND, case.damage)
    [finding] = found(as_cf_json(damaged))
    path, *_, message, hint = finding
    name, words = case.says.split(" ", 1)
    assert path == "/" + name.strip("/")
    assert words in message
    assert case.hint in hint
    assert found(as_zarr(damaged)) == [finding]
    [in_netcdf] = found(as_netcdf(damaged, tmp_path / "f.nc"))
    assert in_netcdf[:4] == finding[:4]  # its messages may name an attribute's stored type


@pytest.mark.parametrize("case", [case for case in CASES if case.mend], ids=lambda case: case.says)
def test_following_a_hint_removes_its_finding_and_adds_none(case):
    assert found(as_cf_json(edited(edited(SOUND, case.damage), case.mend))) == []
