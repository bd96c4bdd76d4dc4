"""The SPDX URI of a licence, from any text that settles one licence and version."""

import json
import re
from functools import cache, lru_cache

from canonym.base.files import BUNDLE

SPDX = "http://spdx.org/licenses/"
# Words that may be left out of a licence's name without making it another's.
_FILLERS = frozenset(("the", "a", "license", "licence", "licensed", "under", "version", "v"))
_CC_FILLERS = frozenset(("international", "generic", "unported", "universal", "public"))
_CC_TERMS = (
    ("creative ?commons", "cc"),
    ("attribution", "by"),
    ("non ?commercial", "nc"),
    ("share ?alike", "sa"),
    ("no ?deriv(?:ative works|atives|s)", "nd"),
    ("cc (?:zero|0)", "cc 0"),
    ("(?<=0 )public domain dedication", ""),
)
_URL = r"(?:https?://|www\.)[^\s()<>\[\],;]+"
# The address of a licence, without its scheme, and the id that it spells.
_ADDRESSES = (
    (
        r"(?:spdx\.org/licenses|opensource\.org/licenses?)/([^/]+?)(?:\.(?:html|json|php|txt))?",
        r"\1",
    ),
    (r"creativecommons\.org/licenses/([a-z-]+)/(\d\.\d)(?:/([a-z]{2,3}))?", r"cc-\1-\2-\3"),
    (r"creativecommons\.org/publicdomain/zero/1\.0", "cc0-1.0"),
    (r"creativecommons\.org/publicdomain/mark/1\.0", "cc-pdm-1.0"),
    (r"opendatacommons\.org/licenses/(odbl|pddl)/1[.-]0", r"\1-1.0"),
    (r"opendatacommons\.org/licenses/by/1[.-]0", "odc-by-1.0"),
    (r"apache\.org/licenses/license-(\d\.\d)(?:\.txt|\.html)?", r"apache-\1"),
    (r"nationalarchives\.gov\.uk/doc/open-government-licence/version/(\d)", r"ogl-uk-\1.0"),
)


@lru_cache(maxsize=4096)
def licence_uri(text: str) -> str | None:
    """The URI for an SPDX id, a licence's URL or its name. None unless the whole text is that."""
    text = text.strip().lower()
    if len(text) > 400:
        return None
    found = _ids().get(text.removeprefix("spdx:")) or _read_one(text) or _read_several(text)
    return SPDX + found if found else None


@cache
def _table() -> dict[str, dict[str, str]]:
    table: dict[str, dict[str, str]] = json.loads((BUNDLE / "licences" / "spdx.json").read_bytes())
    return table


@cache
def _ids() -> dict[str, str]:
    return {spdx_id.lower(): spdx_id for spdx_id in _table()["names"] | _table()["deprecated"]}


@cache
def _spellings() -> dict[str, str]:
    """Each current licence by the words of its id and of its name, where no other has them."""
    owners: dict[str, set[str]] = {}
    for spdx_id, name in _table()["names"].items():
        spellings = [name]
        if re.search(r"\d", spdx_id):  # "Fair" or "Intel" is a licence only as an exact id
            spellings.append(spdx_id)
        if name.startswith("Open Data Commons Open"):
            spellings.append(name.removeprefix("Open Data Commons"))
        for spelling in spellings:
            owners.setdefault(_words(spelling.lower()), set()).add(spdx_id)
    return {words: ids.pop() for words, ids in owners.items() if len(ids) == 1}


def _words(text: str) -> str:
    """A name without its punctuation, its filler words, or the `.0` of its version."""
    text = re.sub(r"(?<=[a-z])v(?=\d)", " ", text)
    words = re.findall(r"\d+(?:\.\d+)*|[^\W\d_]+|[+?]", text)
    text = " ".join(word.removesuffix(".0") for word in words if word not in _FILLERS)
    if text.startswith(("cc ", "creative", "attribution ")):
        for long, short in _CC_TERMS:
            text = re.sub(long, short, text)
        words = [word for word in text.split() if word not in _CC_FILLERS and word != "cc"]
        return " ".join(["cc", *words])
    return text


def _read_one(text: str) -> str | None:
    text = text.strip(" .:-")
    address = re.sub(r"^(?:https?://)?(?:www\.)?", "", text)
    address = re.sub(
        r"/(?:legalcode|deed)(?:\.[\w-]+)*$", "", address.partition("#")[0].rstrip("/")
    )
    for pattern, template in _ADDRESSES:
        if match := re.fullmatch(pattern, address):
            spelt = match.expand(template).rstrip("-")
            return _ids().get(spelt) or _ids().get(re.sub(r"(?<=\d)-(?=\d)", ".", spelt))
    words = _words(text)
    return "CC0-1.0" if words == "cc 0" else _spellings().get(words)  # CC0 has one version


def _read_several(text: str) -> str | None:
    """A name with its short form or its URL beside it. All must name the same licence."""
    parts = re.findall(_URL, text) + re.split(r"[()<>\[\]]", re.sub(_URL, "()", text))
    found = {_read_one(part) for part in parts if _words(part)}
    return found.pop() if len(found) == 1 else None
