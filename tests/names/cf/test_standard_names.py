import json
import subprocess
import sys

import pytest

import canonym
from canonym.base.settings import Settings
from canonym.names.cf.standard_names import StandardNames, compact_value, standard_name
from canonym.names.resolver import Resolver

from support import ROOT
from support.cf_samples import NAME, NAMES, dataset, faults, findings, rows, variable

SCRIPT = ROOT / "scripts" / "standard_names.py"
SELF_ALIAS = "integral_wrt_depth_of_sea_water_potential_temperature_expressed_as_heat_content"


@pytest.mark.parametrize(
    ("name", "current", "status"),
    [
        ("air_temperature", None, "registered"),
        (" air_temperature ", "air_temperature", "registered"),
        ("air_pressure_at_sea_level", "air_pressure_at_mean_sea_level", "alias"),
        ("surface_carbon_dioxide_mole_flux", None, "ambiguous"),
        ("ocean_volume", None, "registered"),
        (SELF_ALIAS, None, "registered"),
        ("radioactivity_concentration_of_137Cs_in_air", None, "registered"),
        ("radioactivity_concentration_of_137cs_in_air", None, "unregistered"),
        (NAME.format("air_pressure_at_sea_level"), "air_pressure_at_mean_sea_level", "alias"),
    ],
)
def test_resolve(name, current, status):
    found = canonym.resolve(name, kind="standard-name")
    assert (found, found.status) == (NAME.format(current or name), status)
    assert "version 94" in found.origin


def test_prose_has_no_uri():
    with pytest.raises(canonym.CanonymError, match="one word"):
        canonym.resolve("how warm it is", kind="standard-name")


def test_every_name_comes_back_and_every_alias_leads_to_one():
    resolver = Resolver(Settings())
    table = resolver.shared(StandardNames).table
    assert (len(table.units), len(table.aliases)) == (5071, 600)
    for name in table.units:
        for text in (name, f"{name} standard_error"):
            assert compact_value(resolver, standard_name(resolver, text).uri) == text
    for alias, targets in table.aliases.items():
        expected = targets[0] if len(targets) == 1 and alias not in table.units else alias
        assert standard_name(resolver, alias).uri == NAME.format(expected)


def test_the_table_is_loaded_only_for_a_name():
    resolver = Resolver(Settings())
    assert compact_value(resolver, NAME.format("time")) == "time"
    assert "table" not in vars(resolver.shared(StandardNames))


def test_a_modifier_makes_another_name_with_its_own_units():
    source = dataset(
        t=variable(standard_name="air_temperature"),
        e=variable(standard_name="air_temperature standard_error"),
        n=variable(standard_name="air_pressure_at_sea_level  number_of_observations"),
    )
    assert len({name for _, name in rows(NAMES, source)}) == 3
    query = """SELECT ?p ?q ?m ?u { ?n cn:path ?p; cf:standard_name
        [ cn:quantity/skos:prefLabel ?q; cn:modifier ?m; cn:canonicalUnits ?u ] }"""
    assert rows(query, source) == [
        ("/e", "air_temperature", "standard_error", "K"),
        ("/n", "air_pressure_at_mean_sea_level", "number_of_observations", "1"),
    ]


@pytest.mark.parametrize(
    ("name", "code", "hint"),
    [
        ("air_temp", "name-unregistered", "did you mean air_temperature?"),
        ("sea_surface_temp", "name-unregistered", "did you mean sea_surface_temperature?"),
        ("precipitation", "name-unregistered", "meant: precipitation_flux, precipitation_amount"),
        ("wave_height", "name-unregistered", "sea_surface_wave_mean_height"),
        ("air_temprature", "name-unregistered", "did you mean air_temperature?"),
        ("Air_Temperature", "name-unregistered", "write air_temperature: case matters"),
        ("air temperature", "name-unregistered", "write air_temperature"),
        ("pressure", "name-unregistered", "sea_water_pressure"),
        ("lat status_flag", "name-unregistered", "latitude"),
        ("time stderr", "name-unregistered", "standard_error"),
        ("", "name-unregistered", "drop the attribute"),
        ("air_pressure_at_sea_level status_flag", "name-deprecated", "sea_level status_flag"),
        ("surface_carbon_dioxide_mole_flux", "name-ambiguous", "surface_upward_mole_flux"),
        (7, "metadata-invalid", "one string"),
    ],
)
def test_one_finding_with_advice(name, code, hint):
    [found] = findings(dataset(v=variable(standard_name=name)))
    assert (found.code, found.path, found.pointer) == (code, "/v", "/attributes/standard_name")
    assert hint in found.hint


def test_a_table_from_the_script_replaces_the_bundled_one(tmp_path):
    (tmp_path / "table.xml").write_text(
        """<standard_name_table><version_number>200</version_number>
        <entry id="fog_depth"><canonical_units>m</canonical_units></entry>
        <entry id="mist_depth"><canonical_units>m</canonical_units></entry>
        <alias id="haze"><entry_id>fog_depth</entry_id></alias>
        <alias id="haze"><entry_id>mist_depth</entry_id></alias>
        <alias id="fog"><entry_id>fog_height</entry_id></alias>
        <alias id="fog_height"><entry_id>fog_depth</entry_id></alias>
        </standard_name_table>"""
    )
    table = tmp_path / "cf" / "standard-names.json"
    subprocess.run([sys.executable, SCRIPT, tmp_path / "table.xml", "--out", table], check=True)
    assert json.loads(table.read_text())["aliases"]["haze"] == ["fog_depth", "mist_depth"]
    found = canonym.resolve("fog", kind="standard-name", catalog=tmp_path)
    assert found == NAME.format("fog_depth") and "version 200" in found.origin
    fog = variable(standard_name="fog_depth", units="m")
    assert faults(dataset(v=fog), catalog=tmp_path) == []


def test_a_broken_table_is_refused(tmp_path):
    (tmp_path / "cf").mkdir()
    (tmp_path / "cf" / "standard-names.json").write_text('{"version": 1}')
    with pytest.raises(canonym.CanonymError, match=r"standard-names\.json.*no 'units'"):
        canonym.resolve("time", kind="standard-name", catalog=tmp_path)
