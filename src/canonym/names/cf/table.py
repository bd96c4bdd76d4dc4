"""The CF standard name table: the bundled one, or a newer one in a user's catalogue."""

import json
from dataclasses import dataclass
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.files import BUNDLE

TABLE_FILE = "cf/standard-names.json"
_SHORTLIST = 25
_JOINING = {"to", "of", "in", "by", "from", "for", "with", "at", "on", "into", "onto", "containing"}


@dataclass(frozen=True)
class StandardNameTable:
    version: str
    units: dict[str, str]  # current name: canonical units, empty where it has none
    aliases: dict[str, list[str]]  # former name: current names

    def fuller(self, words: str) -> list[str]:
        """The names that words such as `pressure` or `air_temp` may stand for, shortest first."""
        if len(words) < 3:
            return []
        starts = sorted((name for name in self.units if name.startswith(words)), key=len)
        if cut_short := [name for name in starts if "_" not in name[len(words) :]]:
            return cut_short
        # After a word such as `to`, they name a cause or a place, and not the quantity.
        ends = (name for name in self.units if name.endswith(f"_{words}"))
        names = sorted([*starts, *ends], key=len)
        plain = [name for name in names if _JOINING.isdisjoint(name.replace(words, "").split("_"))]
        return plain or starts

    def kindred(self, name: str, nearest: str) -> list[str]:
        """A few names that end as this does, if the nearest has other words and is no respelling.

        The likeness of letters says nothing then: it may well be another quantity.
        """
        from difflib import get_close_matches

        words, known = name.split("_"), nearest.split("_")
        if all(get_close_matches(word, known, 1, 0.7) for word in words):
            return []
        holding = [each for each in self.units if set(words) <= set(each.split("_"))]
        tails = ["_".join(words[start:]) for start in range(1, len(words) - 1)]
        if found := [*(each for each in tails if each in self.units), *sorted(holding, key=len)]:
            return found[:5]
        if get_close_matches(name, [nearest, *self.aliases], 1, 0.85):
            return []
        for start in range(1, len(words)):
            if ending := self.fuller("_".join(words[start:])):
                return list(dict.fromkeys([*ending[:4], nearest]))
        return []

    def nearest(self, name: str) -> str | None:
        """The current name that was most likely meant."""
        from difflib import get_close_matches

        wanted = name.lower()
        slack = max(6, len(wanted) // 4)
        by_lower_case = {
            known.lower(): known
            for known in (*self.aliases, *self.units)
            if abs(len(known) - len(wanted)) <= slack
        }
        # difflib is too slow for thousands of long names, so it only ranks a shortlist.
        pieces = [wanted[start : start + 3] for start in range(len(wanted) - 2)]

        def distance(known: str) -> int:
            return abs(len(known) - len(wanted)) - 2 * sum(map(known.__contains__, pieces))

        shortlist = sorted(by_lower_case, key=distance)[:_SHORTLIST]
        for match in get_close_matches(wanted, shortlist, n=1, cutoff=0.7):
            found = by_lower_case[match]
            return found if found in self.units else " or ".join(self.aliases[found])
        return None


def load_table(catalogs: tuple[str, ...]) -> StandardNameTable:
    """The table of the last catalogue that has one."""
    files = [Path(folder, TABLE_FILE) for folder in reversed(catalogs)]
    file = next((file for file in files if file.is_file()), BUNDLE / TABLE_FILE)
    try:
        facts = json.loads(file.read_bytes())
        table = StandardNameTable(str(facts["version"]), facts["units"], facts["aliases"])
        if not all(isinstance(units, str) for units in table.units.values()):
            raise ValueError("canonical units must be text")
        for alias, targets in table.aliases.items():
            if not targets or not all(target in table.units for target in targets):
                raise ValueError(f"the alias {alias} must list current names")
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise CanonymError(
            f"not a standard name table ({cause})",
            "write it with scripts/standard_names.py",
            place=str(file),
        ) from None
    return table
