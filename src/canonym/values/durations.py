"""Steps in time as ISO 8601 durations."""

from functools import lru_cache
from itertools import pairwise

from canonym.values.calendars import Calendar
from canonym.values.times import DAY, SECOND


def duration_text(microseconds: int) -> str:
    """Such as P1D or PT1H30M."""
    days, rest = divmod(microseconds, DAY)
    minutes, rest = divmod(rest, 60 * SECOND)
    seconds = f"{rest / SECOND:f}".rstrip("0").rstrip(".") if rest else 0
    parts = zip((minutes // 60, minutes % 60, seconds), "HMS", strict=True)
    clock = "".join(f"{count}{unit}" for count, unit in parts if count)
    return "P" + (f"{days}D" if days else "") + (f"T{clock}" if clock else "")


@lru_cache(16_384)  # the files of an archive tend to have the same months
def _month_of(calendar: Calendar, day: int) -> tuple[int, int, int]:
    """Its number from year 0, and the moments at which it starts and ends."""
    year, month, _ = calendar.date(day)
    start = calendar.day_number((year, month, 1))
    end = calendar.day_number((year + month // 12, month % 12 + 1, 1))
    return 12 * year + month, start * DAY, end * DAY


def month_step(moments: list[int], calendar: Calendar, exactly: bool) -> str | None:
    """P1M, P3M or P1Y, if rising moments keep their place in months that are evenly apart.

    The place is counted from the month's start, middle or end. Without `exactly` it may move by
    two days, as it does where a writer rounds the middle of each month.
    """
    months, places = [], []
    for moment in moments:
        try:
            month, start, end = _month_of(calendar, moment // DAY)
        except ValueError:
            return None
        months.append(month)
        places.append((moment - start, moment - (start + end) // 2, moment - end))
    steps = {later - earlier for earlier, later in pairwise(months)}
    drift = min(max(each) - min(each) for each in zip(*places, strict=True))
    if len(steps) > 1 or 0 in steps or drift > (0 if exactly else 2 * DAY):
        return None
    [step] = steps
    return f"P{step}M" if step % 12 else f"P{step // 12}Y"
