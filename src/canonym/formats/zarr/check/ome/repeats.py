"""Finds the items of a list that share a value which should tell them apart."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.schemas.wording import shown


def repeated_values(
    items: list[JsonObject], key: str, at: str, severity: str = ""
) -> Iterator[Problem]:
    """`at` is the pointer to the list, and each item has text or a number at `key`."""
    seen = set()
    for index, item in enumerate(items):
        if item[key] in seen:
            message = f"two of the {at.rpartition('/')[2]} have the {key} {shown(item[key])}"
            hint = f"give each its own {key}"
            yield Problem(
                "ome-listed-twice" if severity else "ome-name-repeated",
                f"{at}/{index}/{key}",
                message,
                hint,
                severity=severity,
            )
        seen.add(item[key])
