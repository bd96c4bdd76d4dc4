"""What `check` finds in other people's stores. Each error here is a fault by the specs."""

from collections import Counter

import pytest

from support.checking import report

INVALID = "metadata-invalid"
# Examples of a convention that show an array's attributes and leave out its required keys.
FRAGMENTS = {
    "EOPF-Explorer+data-model": 3,
    "R-CF+zarr_convention_ref": 3,
    "R-CF+zarr_convention_ref@v1": 3,
    "clbarnes+zarr-convention-thumbnails": 1,
    "clbarnes+zarr-convention-uom": 3,
    "zarr-conventions+CF": 7,
    "zarr-conventions+dggs": 1,
    "zarr-conventions+geo-proj": 3,
    "zarr-conventions+geo-proj@29fdac6": 3,
    "zarr-conventions+geo-proj@bb75d72": 3,
    "zarr-conventions+spatial": 1,
    "zarr-conventions+template": 2,
    "zarr-conventions+zarr-conventions-spec": 1,
    "zarr-conventions+zarr-conventions-spec@1408ac6": 1,
}
ERRORS = Counter({(name, INVALID): count for name, count in FRAGMENTS.items()}) + Counter(
    {
        # "dimension_names": null, where the key must be a list or absent.
        ("EOPF-Explorer+data-model", INVALID): 42,
        ("manzt+zarrita.js", INVALID): 1,
        ("manzt+zarrita.js@88a88d0", INVALID): 4,
        ("R-CF+zarr", INVALID): 1,  # blosc with a `level` beside its `clevel`
        ("DOI-USGS+rnz", "link-dangling"): 2,  # bounds variables that are not in the store
        ("written-by", "link-dangling"): 1,
        ("clbarnes+zarr-convention-thumbnails", "key-unknown"): 1,  # a top-level $schema
        ("zarr-conventions+CF", "declaration-malformed"): 8,  # a `version` field
        # Keys that the drafts of the time required: `scale`, and `proj:spatial_dimensions`.
        ("zarr-conventions+geo-proj@29fdac6", "schema-violation"): 1,
        ("zarr-conventions+zarr-conventions-spec@1408ac6", "schema-violation"): 3,
        # Stores in a draft of Zarr v3 from before 3.0.
        ("OSGeo+gdal", "unreadable"): 1,
        ("zarr-developers+zarr_implementations", "unreadable"): 1,
    }
)


@pytest.fixture(scope="module")
def found(corpus):
    return report(corpus / "zarr")


def repository(finding):
    return finding.source.partition("/corpus/zarr/")[2].partition("/")[0]


def test_the_errors_are_the_known_true_faults(found):
    assert Counter((repository(each), each.code) for each in found.errors) == ERRORS


def test_what_released_libraries_wrote_has_no_false_error(found):
    written = [each for each in found.errors if repository(each) == "written-by"]
    assert [(each.code, each.message) for each in written] == [
        ("link-dangling", "'0' names no node")  # a pyramid group, saved without its one level
    ]


def test_no_property_of_a_real_store_is_taken_for_unknown(found):
    assert [each for each in found if each.code in ("property-unknown", "link-type")] == []
