"""Other people's stores give views that are small, whole and well formed."""

import pytest

import canonym

from support.viewing import boxes, words


@pytest.mark.parametrize(
    ("pattern", "convention_or_tag"),
    [
        ("zarr/written-by/topozarr-*/pyramid.zarr", "multiscales v0.1"),
        ("zarr/EOPF-*/tests/_test_data/optimized_geozarr_examples/S2B_MSIL1C_*.json", "spatial v1"),
        ("asdf/asdf-format+libasdf/roman_l2_wcs.asdf", "gwcs/wcs-1.4.0"),
    ],
)
def test_a_real_store(corpus, pattern, convention_or_tag):
    archive = canonym.open(next(corpus.glob(pattern)))
    tree, picture = archive._repr_html_(), archive.draw()
    assert tree.count("<code>") - tree.count(", alike") - tree.count("what wrote the file") == len(
        archive.nodes
    )
    assert convention_or_tag in words(tree)
    assert any(convention_or_tag in box for box in boxes(picture))
    assert len(boxes(picture, "node") + boxes(picture, "fold")) <= 30
