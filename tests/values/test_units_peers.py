"""The readers of units agree with cf-units, ucumvert and astropy."""

import json
import math
import random
import re
import warnings
from functools import cache
from importlib.resources import files

import pytest

from canonym.base.files import BUNDLE
from canonym.values.units import convertible, is_udunits, read_unit
from canonym.values.units.product import table

cf_units = pytest.importorskip("cf_units")
ucumvert = pytest.importorskip("ucumvert")
astropy = pytest.importorskip("astropy.units")

BASE_UNITS = {"L": "m", "M": "kg", "T": "s", "I": "A", "Theta": "K", "N": "mol", "J": "cd"}
# ucumvert takes these for minutes and seconds of time, for Gaussian units, or for mercury at 60 °F.
MISREAD = re.compile(r"'|(?<![A-Za-z])(?:[A-Za-z]|da)?(?:G|Mx|Oe)(?![A-Za-z])")
# Scales with an offset or a logarithm have no size. The peers differ on a molecule's and a bit's.
NO_SIZE = re.compile(r"Cel|degF|B(?![a-z])|mag|molecule|bit|By")


@cache
def registry():
    return ucumvert.PintUcumRegistry()


@cache
def ucum_size(code):
    """In SI's base units, or None where ucumvert cannot tell."""
    if MISREAD.search(code) or NO_SIZE.search(code):
        return None
    bare = re.sub(r"(?<![^./])\{.*?\}", "(m/m)", code)  # it fails on an annotation alone
    quantity = registry().from_ucum(bare)
    return quantity.to_base_units().magnitude if hasattr(quantity, "units") else quantity


def base_units(unit):
    return " ".join(f"{BASE_UNITS[base]}^{power}" for base, power in unit.powers)


def udunits(text):
    """Straight from the C library, without the spellings that cf-units adds."""
    library = cf_units._udunits2
    with cf_units.suppress_errors():
        try:
            return library.parse(cf_units._ud_system, text.strip().encode(), library.UT_UTF8)
        except library.UdunitsError:
            return None


def disagreements(texts):
    """Those of `texts` on whose validity, dimension or size the peers differ from us."""
    found = []
    for text in sorted(texts):
        unit = read_unit(text, "udunits")
        if is_udunits(text) != (udunits(text) is not None):
            found.append((text, "validity"))
        elif unit and not unit.reference_time:
            theirs, base = cf_units.Unit(f"({text.strip()})"), base_units(unit) or "1"
            size = ucum_size(unit.code)
            if not theirs.is_convertible(base) or (size and not (theirs / base).is_dimensionless()):
                found.append((text, "dimension"))
            elif size and not math.isclose(abs(theirs.convert(1.0, base)), size, rel_tol=1e-4):
                found.append((text, "size"))
    return found


def canonical_units():
    return set(json.loads((BUNDLE / "cf/standard-names.json").read_bytes())["units"].values())


def test_every_canonical_unit_of_cf():
    texts = canonical_units()
    assert disagreements(texts) == []
    assert {text for text in texts if not read_unit(text, "udunits")} == {"", "dB"}


def test_every_name_and_symbol_of_udunits():
    assert disagreements([*table("udunits")["names"], *table("udunits")["symbols"]]) == []


def test_every_unit_of_ome():
    names = table("ome")["names"]
    assert len(names) == 49
    assert disagreements(names) == []
    assert all(read_unit(name, "ome") == read_unit(name, "udunits") for name in names)


def test_generated_spellings():
    draw = random.Random(0)
    prefixes = ["", "", "", "k", "m", "µ", "da", "milli", "Kilo"]
    names = ["m", "meters", "s", "g", "K", "Pa", "day", "yr", "W", "mol", "L", "month", "ft", "x"]
    powers = ["", "", "2", "-1", "^-2", "**3", "²"]
    joins = [" ", ".", "*", "/", " / ", " per ", "·", "-", ""]

    def term():
        if draw.random() < 0.1:
            return draw.choice(["1e-3", "2.5", "10", f"({term()}/{term()})"]) + draw.choice(powers)
        return draw.choice(prefixes) + draw.choice(names) + draw.choice(powers)

    texts = {term() + draw.choice(joins) + term() for _ in range(400)}
    assert sum(map(is_udunits, texts)) > 200
    assert disagreements(texts) == []


def test_reference_times():
    dates = ["2000-01-01", "1-1-1", "-4712-01-01", "2000", "20000101", "2000/01/01", "launch"]
    clocks = ["", " 0:0:0", "T12:30:00Z", " 12:30:15.5 -6:00", " 12:00 UTC", " 25:00", " noon"]
    assert disagreements(f"hours since {date}{clock}" for date in dates for clock in clocks) == []


def test_convertible():
    texts = sorted(canonical_units() - {"", "dB"})
    for a in texts:
        ours = [convertible(read_unit(a, "udunits"), read_unit(b, "udunits")) for b in texts]
        assert ours == [cf_units.Unit(a).is_convertible(b) for b in texts], a


def test_every_unit_in_the_corpus(corpus):
    netcdf = pytest.importorskip("netCDF4")
    texts = set()
    for pattern in "*.json", ".zattrs", ".zmetadata":
        for family in "zarr", "cfjson", "writers":
            for path in filter(lambda p: p.is_file(), (corpus / family).rglob(pattern)):
                stated = re.findall(rb'"units"\s*:\s*("(?:[^"\\]|\\.)*")', path.read_bytes())
                texts.update(map(json.loads, stated))
    for path in corpus.rglob("*.nc"):
        with netcdf.Dataset(path) as dataset:
            texts.update(str(getattr(v, "units", "1")) for v in dataset.variables.values())
    assert len(texts) > 30
    assert disagreements(texts) == []


def test_the_examples_of_ucum():
    rows = (files("ucumvert") / "vendor/ucum_examples.tsv").read_text("utf-8").splitlines()
    codes = {row.split("\t")[1] for row in rows[1:]}
    assert len(codes) > 800
    assert {code for code in codes if not read_unit(code, "ucum")} == {"Torr"}  # not in UCUM


def as_asdf_writes(unit):
    converter = pytest.importorskip("asdf_astropy.converters.unit.unit").UnitConverter()
    return converter.to_yaml_tree(unit, converter.select_tag(unit, converter.tags, None), None)


def test_units_as_asdf_astropy_writes_them():
    draw = random.Random(0)
    known = sorted(astropy.get_current_unit_registry().all_units, key=str)
    common = [
        astropy.Unit(name)
        for name in ["km", "s", "erg", "AA", "MJy", "sr", "deg", "pix", "electron", "DN", "yr", "%"]
    ]
    units = [unit for unit in known if not isinstance(unit, astropy.PrefixUnit)]
    units += draw.sample(known, 300)
    mixed = [a * b**-2 / c for a, b, c in (draw.sample(common, 3) for _ in range(100))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        written = {as_asdf_writes(unit): unit for unit in units + mixed}
        assert [text for text in map(as_asdf_writes, mixed) if not read_unit(text, "vounit")] == []
    read = {text: unit for text in written if (unit := read_unit(text, "vounit"))}
    assert len(read) > 400
    for text, unit in read.items():
        if size := ucum_size(unit.code):
            rest = (written[text] / astropy.Unit(base_units(unit))).decompose()
            assert not {str(base) for base in rest.bases} & set(BASE_UNITS.values()), text
            assert math.isclose(rest.scale, size, rel_tol=1e-4), text
