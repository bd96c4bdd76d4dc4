import pytest

import canonym

from support.cf_samples import LINKS, NAMES, TIMES

pytest.importorskip("netCDF4")

NOT_JSON = {"gridded-wave-data.json": 8210, "cf.json": 45, "atlantic_profiles.fmt0.json": 9}


def test_twins_give_the_same_names_links_and_times(corpus):
    twins = [
        (netcdf, twin)
        for netcdf in sorted(corpus.glob("cfjson/*/*.nc"))
        for twin in sorted(corpus.glob(f"cfjson/nco-*/{netcdf.stem}.*json"))
        if twin.name not in NOT_JSON
    ]
    assert len(twins) == 13
    for netcdf, twin in twins:
        one, other = canonym.open(netcdf), canonym.open(twin)
        for query in (NAMES, LINKS) if "metadata-only" in twin.name else (NAMES, LINKS, TIMES):
            assert set(one.query(query)) == set(other.query(query)), (twin.name, query)


@pytest.mark.parametrize(("name", "line"), NOT_JSON.items())
def test_invalid_json_is_refused_with_its_line(corpus, name, line):
    [file] = corpus.glob(f"cfjson/*/{name}")
    with pytest.raises(canonym.CanonymError, match=f"line {line},"):
        list(canonym.open(file).nodes)


def test_every_error_is_a_known_fault_of_its_file(corpus):
    report = canonym.open(corpus / "cfjson").check()
    errors = [each for each in report.findings if each.severity == "error"]
    assert {(each.source.rpartition("/")[2], each.code) for each in errors} == {
        *((name, "unreadable") for name in NOT_JSON),
        ("aaws_ds.json", "link-dangling"),  # its time_bounds variable is absent
        ("bad_reference.nc", "link-dangling"),
        ("bad_reference.json", "link-dangling"),
        ("uds_single_site.json", "metadata-invalid"),
        ("uds_multi_site.json", "metadata-invalid"),
    }
