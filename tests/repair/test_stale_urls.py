import pytest

from support.samples import MULTISCALES, PROJ, RAW, SPATIAL, array, declaring, group
from support.stale_samples import (
    NEW_PROJ,
    NEW_SPATIAL,
    OLD_PROJ,
    OLD_SPATIAL,
    fixed,
    located,
    pinned,
    refusal,
)

COMMIT = "d150edbde61b53e9d17520f6d107c9d3689e5910"
OLD_PYRAMID = pinned("zarr-conventions/multiscales", MULTISCALES["uuid"], "v0.1.0", "multiscales")


def proj_at(repository, ref):
    return pinned(repository, PROJ["uuid"], ref, "proj:")


def only(declaration, *fields):
    return {field: declaration[field] for field in fields}


@pytest.mark.parametrize(
    "old",
    [
        OLD_PROJ,
        proj_at("zarr-conventions/proj", "v1"),
        proj_at("zarr-experimental/geo-proj", "v0.1.0"),
        proj_at("zarr-experimental/geo-proj", COMMIT),
        proj_at("zarr-conventions/geo-proj", "v0.1"),
        proj_at("zarr-conventions/geo-proj", "main"),
        NEW_PROJ | only(OLD_PROJ, "spec_url"),
        NEW_PROJ | only(OLD_PROJ, "schema_url"),
        OLD_PROJ | {"spec_url": "https://github.com/zarr-experimental/geo-proj"},
    ],
)
def test_both_urls_move_to_the_release(tmp_path, old):
    after, result = fixed(tmp_path, group(located(old)))
    assert after == group(located(NEW_PROJ))
    assert [(each.code, each.path) for each in result.repairs] == [("url-stale", "/")]
    assert result.left_alone == []


@pytest.mark.parametrize("fields", [["schema_url"], ["spec_url"], ["uuid", "schema_url"]])
def test_no_field_is_added(tmp_path, fields):
    after, _ = fixed(tmp_path, located(only(OLD_PROJ, *fields)))
    assert after == located(only(NEW_PROJ, *fields))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (OLD_PROJ["spec_url"] + "#code", NEW_PROJ["spec_url"] + "#code"),
        ("https://example.org/our-notes", "https://example.org/our-notes"),
    ],
)
def test_a_section_and_a_page_of_the_writers_own_stay(tmp_path, old, new):
    after, _ = fixed(tmp_path, located(OLD_PROJ | {"spec_url": old}))
    assert after == located(NEW_PROJ | {"spec_url": new})


@pytest.mark.parametrize(
    "declaration",
    [
        NEW_PROJ,
        proj_at("zarr-conventions/proj", COMMIT),
        proj_at("zarr-conventions/proj", "main"),
        {"schema_url": f"{RAW}/someone/else/refs/tags/v1/schema.json", "name": "proj:"},
    ],
)
def test_a_url_that_is_not_known_to_be_stale_is_not_touched(tmp_path, declaration):
    _, result = fixed(tmp_path, group(located(declaration)))
    assert (result.diff, result.left_alone) == ("", [])


@pytest.mark.parametrize(
    ("attributes", "reason"),
    [
        (located(proj__code=4326), "not valid under proj v0.1"),
        (declaring(OLD_PROJ), "not valid under proj v0.1"),
        (located(proj__transform=[1, 0, 0, 0, 1, 0]), "dropped transform"),
        (located(levels=[{"proj:shape": [1, 1]}]), "dropped shape"),
        (located(proj__version="1"), "states the version 1"),
        (located(OLD_PROJ | {"uuid": SPATIAL["uuid"]}), "different conventions"),
        (located(OLD_PROJ | {"uuid": "0" * 8 + PROJ["uuid"][8:]}), "different conventions"),
        (located(OLD_PROJ | only(NEW_SPATIAL, "spec_url")), "different conventions"),
        (located(OLD_PROJ | {"extra": 1}), "malformed"),
        (located(proj_at("zarr-experimental/geo-proj", "v7")), "does not know"),
        (located(proj_at("zarr-experimental/geo-proj", "trial")), "does not know"),
        (located(OLD_PROJ | {"spec_url": "https://example.org/v1/notes"}), "does not know"),
        (
            located(proj_at("zarr-conventions/proj", COMMIT) | only(OLD_PROJ, "spec_url")),
            "schema_url is sound",
        ),
        (declaring(OLD_PYRAMID, multiscales={"layout": [{"group": "0"}]}), "dropped group"),
        (
            declaring(OLD_PYRAMID, multiscales={"layout": [{"asset": "0", "scale": [2, 2]}]}),
            "keeps scale elsewhere",
        ),
    ],
)
def test_what_the_release_would_change_the_meaning_of_stays(tmp_path, attributes, reason):
    assert reason in refusal(tmp_path, group(attributes))


def test_validity_depends_on_the_kind_of_node(tmp_path):
    attributes = declaring(OLD_PYRAMID, multiscales={"layout": [{"asset": "0"}]})
    assert "not valid" in refusal(tmp_path, array(attributes))
    assert len(fixed(tmp_path, group(attributes))[1].repairs) == 1


def test_each_declaration_is_judged_by_itself(tmp_path):
    properties = {"proj__bbox": [0, 0, 1, 1], "spatial__dimensions": ["y", "x"]}
    after, result = fixed(tmp_path, array(declaring(OLD_PROJ, OLD_SPATIAL, **properties)))
    assert after == array(declaring(OLD_PROJ, NEW_SPATIAL, **properties))
    assert [each.pointer for each in result.left_alone] == [
        "/attributes/zarr_conventions/0/schema_url"
    ]


def test_another_vocabularys_keys_and_urls_do_not_count(tmp_path):
    stac = {"uuid": "b3703368-7e7e-4e8e-9e0e-6d0f0d5e8e8e"}
    more = {"proj__code": "EPSG:4326", "stac__item": {"proj:shape": [1, 1]}, "note": OLD_PROJ}
    after, _ = fixed(tmp_path, group(declaring(OLD_PROJ, stac, **more)))
    assert after == group(declaring(NEW_PROJ, stac, **more))
