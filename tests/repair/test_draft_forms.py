import pytest

from support.samples import MULTISCALES, PROJ, array, declaring, group
from support.stale_samples import NEW_PROJ, OLD_PROJ, fixed, located, refusal

UUID, OTHER = PROJ["uuid"], "12345678-1234-4234-8234-123456789abc"
DRAFT = {
    "version": "1",
    "schema": OLD_PROJ["schema_url"],
    "spec": OLD_PROJ["spec_url"],
    "name": "proj:",
}
CODE = {"proj:code": "EPSG:4326"}


@pytest.mark.parametrize(
    "attributes",
    [
        {"zarr_conventions": {UUID: DRAFT}, **CODE},
        {"zarr_conventions": {UUID: DRAFT | {"uuid": UUID, "configuration": {}}}, **CODE},
        {"zarr_conventions_version": "0.1.0", "zarr_conventions": {UUID: DRAFT}, **CODE},
        {"zarr_conventions": {"version": "0.1.0", UUID: DRAFT}, **CODE},
        {"zarr_conventions_metadata": {UUID: DRAFT | {"configuration": {"code": "EPSG:4326"}}}},
        {"zarr_conventions": {UUID: DRAFT | {"configuration": CODE}}},
    ],
)
def test_each_draft_form_becomes_todays_in_one_run(tmp_path, attributes):
    after, result = fixed(tmp_path, array(attributes))
    assert after == array(located(NEW_PROJ))
    assert [each.code for each in result.repairs] == ["declaration-legacy", "url-stale"]


def test_the_form_changes_though_the_url_must_stay(tmp_path):
    configuration = {"code": "EPSG:4326", "bbox": [0, 0, 1, 1]}
    before = {"zarr_conventions": {UUID: DRAFT | {"configuration": configuration}}, "z": 1}
    after, result = fixed(tmp_path, before)
    assert after == located(proj__bbox=[0, 0, 1, 1], z=1)
    assert list(after) == ["zarr_conventions", "proj:code", "proj:bbox", "z"]
    assert [each.code for each in result.left_alone] == ["url-stale"]


def test_a_released_version_with_no_url_becomes_its_url(tmp_path):
    after, _ = fixed(tmp_path, {"zarr_conventions": {UUID: {"version": "0.1"}}, **CODE})
    assert after == located({"uuid": UUID, "schema_url": PROJ["schema_url"]})


def test_properties_go_under_a_conventions_nested_key(tmp_path):
    pyramid = {"layout": [{"asset": "0"}]}
    entries = {MULTISCALES["uuid"]: {"configuration": pyramid}, OTHER: {}}
    after, _ = fixed(tmp_path, group({"zarr_conventions": entries}))
    declarations = {"uuid": MULTISCALES["uuid"]}, {"uuid": OTHER}
    assert after == group(declaring(*declarations, multiscales=pyramid))


def test_an_uncatalogued_convention_says_its_prefix_by_its_name(tmp_path):
    entries = {OTHER: {"name": "foo:", "configuration": {"a": None}}}
    after, _ = fixed(tmp_path, {"zarr_conventions": entries})
    assert after == declaring({"uuid": OTHER, "name": "foo:"}, foo__a=None)


@pytest.mark.parametrize(
    ("entries", "more", "reason"),
    [
        (["proj"], CODE, "a name does not identify"),
        ({OTHER: {"version": "2"}}, {}, "no place for the version"),
        ({UUID: DRAFT | {"version": "2"}}, CODE, "no place for the version"),
        ({UUID: DRAFT | {"version": None}}, CODE, "no place for the version"),
        ({UUID: {"uuid": OTHER}}, CODE, "another uuid"),
        ({UUID: DRAFT | {"schema_url": PROJ["schema_url"]}}, CODE, "both schema and schema_url"),
        ({UUID: {"author": "x"}}, CODE, "may not have the field 'author'"),
        ({UUID: 1}, CODE, "must be an object"),
        ({UUID: {"configuration": [1]}}, {}, "is not an object"),
        ({UUID: {"configuration": {"code": "A:1"}}}, CODE, "both an attribute and"),
        ({UUID: {"configuration": {"code": "A:1", **CODE}}}, {}, "both an attribute and"),
        ({UUID: {"configuration": {"code": 1}}}, {}, "would not be valid"),
        ({OTHER: {"name": "foo", "configuration": {"a": 1}}}, {}, "which attribute keys"),
        ({UUID: {}}, {"zarr_conventions_metadata": {OTHER: {}}}, "has both"),
    ],
)
def test_nothing_is_lost_or_guessed(tmp_path, entries, more, reason):
    assert reason in refusal(tmp_path, group({"zarr_conventions": entries, **more}))
