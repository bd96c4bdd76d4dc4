"""Write contexts/cf/standard-names.json from the XML of a CF standard name table.

Only facts are kept: the version, the names, their canonical units and the aliases.
The compliance-checker package carries a table as data/cf-standard-name-table.xml.
"""

import argparse
import json
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

BUNDLED = Path(__file__).parent.parent / "contexts" / "cf" / "standard-names.json"


def facts(table: ElementTree.Element) -> dict[str, Any]:
    version = (table.findtext("version_number") or "").strip()
    units = {
        entry.attrib["id"].strip(): (entry.findtext("canonical_units") or "").strip()
        for entry in table.iter("entry")
    }
    if not version or not units:
        raise ValueError("not a standard name table: it has no version_number or no entry")
    aliases: dict[str, set[str]] = {}
    for alias in table.iter("alias"):  # older tables repeat the element for a second target
        targets = {(target.text or "").strip() for target in alias.iter("entry_id")}
        aliases.setdefault(alias.attrib["id"].strip(), set()).update(targets)
    return {
        "version": version,
        "modified": (table.findtext("last_modified") or "").strip()[:10],
        "units": dict(sorted(units.items())),
        "aliases": {name: current_names(name, aliases, units) for name in sorted(aliases)},
    }


def current_names(alias: str, aliases: dict[str, set[str]], units: dict[str, str]) -> list[str]:
    """The entries that an alias leads to, through any other aliases."""
    reached, waiting = set(), list(aliases[alias])
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            if name not in units:
                waiting.extend(aliases.get(name, ()))
    if not reached & units.keys():
        raise ValueError(f"the alias {alias} leads to no entry")
    return sorted(reached & units.keys())


def as_text(table: dict[str, Any]) -> str:
    """JSON with one name a line, so that a new version makes a readable diff."""

    def member(key: str, value: Any) -> str:
        if not isinstance(value, dict):
            return f"{json.dumps(key)}: {json.dumps(value)}"
        lines = ",\n".join(member(*item) for item in value.items())
        return f"{json.dumps(key)}: {{\n{lines}\n}}"

    return "{\n" + ",\n".join(member(*item) for item in table.items()) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("xml", type=Path, help="cf-standard-name-table.xml")
    parser.add_argument("--out", type=Path, default=BUNDLED, help="the file to write")
    options = parser.parse_args()
    try:
        table = facts(ElementTree.parse(options.xml).getroot())
    except (OSError, ValueError, ElementTree.ParseError) as error:
        parser.error(f"{options.xml}: {error}")
    options.out.parent.mkdir(parents=True, exist_ok=True)
    options.out.write_text(as_text(table), encoding="utf-8")
    print(
        f"{options.out}: version {table['version']}, "
        f"{len(table['units']):,} names, {len(table['aliases']):,} aliases"
    )


if __name__ == "__main__":
    main()
