"""One code for each unit, whatever its spelling."""

import random
import subprocess
import sys

import pytest

from canonym.values.units import convertible, is_udunits, read_unit

GRAMMARS = ["udunits", "ucum", "vounit", "ome"]
SPELLINGS = {
    "udunits": {
        "K": ["K", "kelvin", "degK", "Kelvin", "degrees_K", " K "],
        "Cel": ["degC", "celsius", "degree_Celsius", "°C", "degrees_C"],
        "m.s-1": ["m/s", "m s-1", "m s^-1", "s**-1 m", "meters per second", "m·s-1", "(s/m)-1"],
        "kg.m-2.s-1": ["kg m-2 s-1", "kg/m2/s", "kg/(m² s)", "s-1 kg m-1 m-1", "kilogram/m^2/s"],
        "kg.kg-1": ["kg/kg", "kg kg-1"],
        "1": ["1", "1.0", "m0"],
        "%": ["%", "percent"],
        "10*-3": ["1e-3", "0.001", "1/1000", "10^-3"],
        "25.10*-1.m": ["2.5 m", "5 m/2"],
        "m/3": ["m/3"],
        "um": ["um", "µm", "micron", "micrometres"],
        "10*3.a_t": ["kyr", "1000 years"],
        "deg": ["degree", "degrees_north", "degrees_east"],
        "{count}.m-3": ["count m-3"],
        "s-1/{count}": ["1/(count s)"],
        "dB{Z}": ["dBZ"],
        "C": ["C"],
        "ar": ["a"],
    },
    "ucum": {
        "m.s-1": ["m/s", "s-1.m", "/s.m"],
        "mL": ["ml", "mL"],
        "a": ["a", "a_j"],
        "10*3.L-1": ["10^3/l", "1000/L"],
        "kg{dry}.m-2": ["kg{dry}/m2"],
        "mm[Hg]": ["mm[Hg]"],
    },
    "vounit": {
        "km.s-1": ["km.s**-1", "km/s", "km / s", "km.s**(-1)"],
        "a": ["a", "yr"],
        "1": [""],
        "Cel": ["deg_C"],
        "10*-17.erg.Ao-1.cm-2": ["1e-17erg.Angstrom**-1.cm**-2", "10**-17 erg / (cm2 Angstrom)"],
        "{electron}.s-1": ["electron / s"],
        "mbit": ["mbit"],
    },
    "ome": {"um": ["micrometer"], "Ao": ["angstrom"], "ms": ["millisecond"], "[ft_i]": ["foot"]},
}


def cf(text):
    return read_unit(text, "udunits")


@pytest.mark.parametrize("grammar", GRAMMARS)
def test_spellings_share_a_code(grammar):
    for code, texts in SPELLINGS[grammar].items():
        assert {text: read_unit(text, grammar).code for text in texts} == dict.fromkeys(texts, code)


def test_units_of_one_size_stay_apart():
    texts = ["Hz", "Bq", "s-1", "J kg-1", "Sv", "Gy", "kg kg-1", "mol mol-1", "1", "count", "rad"]
    texts += ["ppm", "ppmv", "1e-6", "sverdrup", "1e6 m3 s-1", "mol", "einstein"]
    assert len({cf(text).uri for text in texts}) == len(texts)


def test_uri_dimension_and_twin():
    speed = cf("m/s")
    assert (speed.uri, speed.dimension) == ("https://w3id.org/uom/m.s-1", "L.T-1")
    assert speed.qudt == "http://qudt.org/vocab/unit/M-PER-SEC"
    assert (cf("%").uri, cf("%").dimension) == ("https://w3id.org/uom/%25", "1")
    assert cf("m/3").uri == "https://w3id.org/uom/m%2F3"
    assert cf("1").qudt == "http://qudt.org/vocab/unit/NUM"  # a match stays as QUDT grows
    assert cf("kg m-2 s-1").qudt is None  # QUDT has two


@pytest.mark.parametrize("word", ["since", "SINCE", "after", "from", "ref", "@"])
def test_reference_time(word):
    unit = cf(f"days {word} 2000-01-01 12:00:00 +01:00")
    assert (unit.code, unit.reference_time) == ("d", "2000-01-01 12:00:00 +01:00")
    assert cf("days").reference_time is None
    assert convertible(unit, cf("s"))


@pytest.mark.parametrize("text", ["", "K @ 10", "lg(re 1 mW)", "-1 m", "(s since 2000) m"])
def test_udunits_that_ucum_cannot_state(text):
    assert is_udunits(text)
    assert cf(text) is None


@pytest.mark.parametrize(
    ("grammar", "texts"),
    [
        ("udunits", ["psu", "dB", "m since 2000-01-01", "days since launch", "0 m", "dBZ s", "m^"]),
        ("ucum", ["", "kelvin", "m s-1", "kh", "m^2", "(m", "m//s", "{a b}", "µm"]),
        ("vounit", ["m**(1/2)", "m**1.5", "mag(AB)", "solMass", "m/s.kg", "'furlong'", "/s"]),
        ("ome", ["um", "Micrometer", "micron", "kelvin", ""]),
    ],
)
def test_nothing_is_guessed(grammar, texts):
    assert [text for text in texts if read_unit(text, grammar)] == []


@pytest.mark.parametrize("grammar", GRAMMARS)
def test_work_is_bounded(grammar):
    texts = ["m." * 10**6 + "m", "(" * 490 + "m" + ")" * 490, "m" + "9" * 900, "1e999999999"]
    texts += ["10^999999999", "((1e300^255)^255)^255", "\ud800", "m\0"]
    assert [text[:20] for text in texts if read_unit(text, grammar) or is_udunits(text)] == []


@pytest.mark.parametrize("grammar", GRAMMARS[:3])
def test_a_code_reads_back_as_itself(grammar):
    pieces = [*"ms/. ()2-0%", "kg", "count", "{a}", "**", "1e-3", "10*3", "3", "month", "Jy", "yr"]
    draw = random.Random(0)
    texts = {"".join(draw.choices(pieces, k=draw.randint(1, 6))) for _ in range(3000)}
    units = [unit for text in texts if (unit := read_unit(text, grammar))]
    assert len(units) > 50
    assert [read_unit(unit.code, "ucum") for unit in units] == units


def test_reading_needs_no_numpy():
    script = (
        "import sys; from canonym.values.units import read_unit;"
        "print(read_unit('K', 'udunits').code, 'numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "K False\n"
