import itertools

import pytest

from canonym.base import caching
from canonym.base.caching import in_bursts


@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 1000])
def test_an_error_comes_after_every_item_before_it(count):
    def failing():
        yield from range(count)
        raise OSError

    assert list(in_bursts(range(count))) == list(range(count))
    taken = []
    with pytest.raises(OSError):
        taken.extend(in_bursts(failing()))
    assert taken == list(range(count))


@pytest.mark.parametrize(("seconds", "made"), [(1000, 32), (-1, 1)])
def test_only_quick_items_are_made_ahead(monkeypatch, seconds, made):
    monkeypatch.setattr(caching, "_BURST_SECONDS", seconds)
    endless = itertools.count()
    assert next(in_bursts(endless)) == 0
    assert next(endless) == made
