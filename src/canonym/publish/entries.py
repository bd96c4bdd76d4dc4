"""Makes the summaries of datasets fit to publish, and says what each lacks."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple
from urllib.parse import unquote, urljoin

from canonym.base.addresses import UNNAMED
from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, encode_iri, is_iri, local_name
from canonym.base.json_values import Json, JsonObject
from canonym.base.words import shortened
from canonym.contents.datasets import DatasetSummary, Variable
from canonym.contents.keys import about_format
from canonym.dataset.entities import flat, texts_of
from canonym.dataset.record_facts import attribute_facts
from canonym.dataset.root_facts import dataset_facts
from canonym.graph.ntriples import digest
from canonym.names.cf.standard_names import StandardNames
from canonym.names.resolver import Resolver
from canonym.publish.addresses import Addresses


class File(NamedTuple):
    url: str
    media_type: str  # empty if it is not known
    role: str  # data, or metadata for a record


class Entry(NamedTuple):
    dataset: DatasetSummary  # its texts are public, and its attributes are only those to publish
    iri: str
    key: str  # its source's path and, if that holds others, a mark of its own
    name: str  # for messages
    files: list[File]
    standard_names: dict[str, str]  # the URI of each that is an entry of CF's table


@cache
def table() -> JsonObject:
    content: JsonObject = json.loads((BUNDLE / "publishing" / "forms.json").read_bytes())
    return content


def entries(
    datasets: list[DatasetSummary], addresses: Addresses, resolver: Resolver
) -> Iterator[Entry]:
    counts = Counter(each.source_iri for each in datasets)
    for dataset in datasets:
        source, name = dataset.source_iri, dataset.source
        public, own = addresses.iri(source, source), addresses.iri(dataset.iri, source)
        key, fragment = unquote(addresses.origins[source].path, errors="backslashreplace"), "/"
        key = key or public.rpartition(":")[2]
        if counts[source] > 1:  # two records may describe one thing, so it is named by its record
            is_inside = own.startswith(public + "#")
            mark = (
                own.removeprefix(addresses.base) if dataset.iri.startswith("file:") else dataset.iri
            )
            fragment = own.partition("#")[2] if is_inside else "/?" + digest(mark)
            key += "#" + fragment
            name += f" ({shortened(dataset.title or own.removeprefix(public), 60)})"
        dataset = _public(_with_defaults(dataset, resolver), addresses)
        variables, uris = _checked(dataset.variables, resolver)
        files = list(dict.fromkeys(_files(dataset, addresses)))
        dataset = dataset._replace(variables=variables)
        yield Entry(dataset, f"{public}#{fragment}", key, name, files, uris)


def _with_defaults(dataset: DatasetSummary, resolver: Resolver) -> DatasetSummary:
    """As `normalise` would leave it. What the dataset states always wins."""
    given = [e for e in resolver.profile.attributes if e.default is not None]
    given = [each for each in given if each.on in ("root", "group", "any")]
    if not given:
        return dataset
    stated = {each.uri or ATTR + each.name: each.default for each in given}
    facts: dict[str, list[str]] = {}
    for uri, value in dict.fromkeys((*dataset_facts(stated), *attribute_facts("", stated))):
        facts.setdefault(local_name(uri), []).append(getattr(value, "text", str(value)))

    def one(name: str) -> str | None:
        return next(iter(facts.get(name, ())), None)

    if not (dataset.licenses or dataset.rights):
        dataset = dataset._replace(licenses=facts.get("license", []), rights=one("rights"))
    if not (dataset.time_start or dataset.time_end):
        dataset = dataset._replace(time_start=one("timeStart"), time_end=one("timeEnd"))
    return dataset._replace(
        title=dataset.title or one("title"),
        description=dataset.description or one("description"),
        creators=dataset.creators or facts.get("creator", []),
        identifiers=dataset.identifiers or facts.get("identifier", []),
        attributes={each.name: each.default for each in given} | dataset.attributes,
    )


def _public(dataset: DatasetSummary, addresses: Addresses) -> DatasetSummary:
    def text(value: str | None) -> str | None:
        value = value and value.encode(errors="replace").decode().strip("\0 \t\r\n")
        value = value and addresses.text(value, dataset.source_iri)
        return None if value == "[path]" else value or None

    def texts(values: Iterable[Json]) -> list[str]:
        return list(dict.fromkeys(filter(None, map(text, texts_of(flat([*values]))))))

    attributes = {key: texts([dataset.attributes.get(key)]) for key in table()["attributes"]}
    attributes["keywords"] = texts(e.split(",") for e in attributes["keywords"])
    licences = [addresses.iri(each, dataset.source_iri) for each in dataset.licenses]
    return dataset._replace(
        title=text(dataset.title),
        description=text(dataset.description),
        licenses=[each for each in licences if is_iri(each) and not each.startswith(UNNAMED)],
        rights=text(dataset.rights),
        creators=texts(dataset.creators),
        identifiers=texts(dataset.identifiers),
        variables=[
            each._replace(
                name=text(each.name) or "[path]",
                long_name=text(each.long_name),
                unit=text(each.unit),
            )
            for each in dataset.variables
        ],
        coordinates=[each._replace(unit=text(each.unit)) for each in dataset.coordinates],
        attributes=attributes,
    )


def _checked(given: list[Variable], resolver: Resolver) -> tuple[list[Variable], dict[str, str]]:
    """Without the standard names that CF lacks. One with a modifier has no public URI."""
    variables, uris = [], {}
    for each in given:
        name = each.standard_name
        meaning = resolver.shared(StandardNames).read(name).meaning if name else None
        if not name or not meaning or meaning.status not in ("registered", "alias", "ambiguous"):
            each = each._replace(standard_name=None)
        elif " " not in name:
            uris[name] = str(meaning.uri)
        variables.append(each)
    return variables, uris


def _files(dataset: DatasetSummary, addresses: Addresses) -> Iterator[File]:
    source, types = dataset.source_iri, table()["media_types"]
    for url, media_type in dataset.downloads:
        joined = urljoin(source, encode_iri(url)) if ":" not in url.split("/")[0] else url
        public = addresses.iri(encode_iri(joined), source)
        if "://" in public and is_iri(public):
            media_type = media_type.rpartition("/media-types/")[2].replace("%20", " ")
            yield File(public, addresses.text(media_type, source), "data")
    if address := addresses.of(source):
        path, media_type = addresses.origins[source].path, types.get(dataset.format, "")
        if packed := re.match(r"(?i)(.*?\.zip)(?:/|$)", path):
            address, media_type = addresses.base + packed[1], types["zip"]
        elif dataset.format.startswith("zarr") and path.lower().endswith(".json"):
            media_type = types["json"]  # Kerchunk's references
        role = "metadata" if about_format(dataset.format).get("is_record") else "data"
        yield File(address, media_type, role)


def creators(dataset: DatasetSummary) -> list[tuple[str | None, str | None]]:
    """Each one's name and URI. They are known to belong together only in a file with one each."""
    uris = [each for each in dataset.creators if "://" in each and is_iri(each)]
    names = [each for each in dataset.creators if each not in uris]
    if len(names) == len(uris) == 1 and not about_format(dataset.format).get("is_record"):
        return [(names[0], uris[0])]
    return [(None, each) if each in uris else (each, None) for each in dataset.creators]


def lacks(entry: Entry, to: str) -> list[str]:
    """What this form of record requires, and the dataset does not give."""
    dataset, form = entry.dataset, table()["forms"][to]
    years = [re.match(r"(?!0000)\d{4}-", e or "") for e in (dataset.time_start, dataset.time_end)]
    held = {"title": dataset.title, "description": dataset.description, "address": entry.files}
    found = [name for name in form["requires"] if not held.get(name, all(years))]
    if dataset.description and (limits := form.get("description_length")):
        is_fit = limits[0] <= len(dataset.description) <= limits[1]
        found += [] if is_fit else ["description of {:,} to {:,} characters".format(*limits)]
    return found


def why_no_time(dataset: DatasetSummary) -> str:
    if dataset.time_start and dataset.time_end:
        return "STAC has only the years 1 to 9999"
    if dataset.time_start or dataset.time_end:
        return "only one of its ends is known"
    if dataset.is_outdated:
        return "an earlier canonym indexed it; run canonym index on the sources again"
    reasons = (each for each in dataset.unsettled if each.startswith(("the time", "time ")))
    return next(reasons, "").removeprefix("the time, as ")
