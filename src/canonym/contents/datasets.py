"""One plain summary of each dataset, for `find` and catalogues. It holds nothing but JSON."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from canonym.base.iri import decode_name, is_absolute, local_name
from canonym.base.json_values import Json, JsonObject
from canonym.contents.coordinates import Coordinate, coordinates_of
from canonym.contents.keys import about_format, key_of
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.contents.summary import ConventionUse, uses_of
from canonym.dataset.entities import flat, part, record_paths, texts_of, values_along
from canonym.values.identifiers import identifier_uri

Box = tuple[float, float, float, float]  # west, south, east, north

_SIDES = ("west", "south", "east", "north")
_DESCRIBING = ("bounds", "climatology", "coordinates", "grid_mapping")
_OF_AN_ARRAY = {"dataType", "netcdfType", "unitText", "standardName", "shape", "dimension_names"}
_OF_AN_ARRAY |= {"array", "label", "prefLabel", "quantity", "modifier"}
_SCHEMA = "http://schema.org/"
_STANDARD_NAME = "//vocab.nerc.ac.uk/standard_name/"


class Variable(NamedTuple):
    """A data array, or a variable that a record lists."""

    name: str  # its path in its dataset, without the first slash
    standard_name: str | None = None
    long_name: str | None = None
    unit: str | None = None  # as written
    dimensions: tuple[str, ...] = ()  # each empty if it has no name
    data_type: str | None = None
    unit_uri: str | None = None


class DatasetSummary(NamedTuple):
    """What is not known is None, or empty."""

    source: str  # as the user would write it
    path: str  # of the source below the folder named, or else its own name
    iri: str  # of the dataset: a source's root, or an entity of a record
    source_iri: str
    format: str
    title: str | None
    description: str | None
    licenses: list[str]  # URIs
    rights: str | None  # a licence's text, where that names no one licence
    creators: list[str]  # names and URIs
    identifiers: list[str]
    conventions: list[ConventionUse]  # of any of its nodes, but not those that are only presumed
    time_start: str | None  # in UTC, or a date of a model's calendar
    time_end: str | None
    step: str | None  # an ISO 8601 duration
    box: Box | None  # across the antimeridian, west is greater than east
    resolution: float | None  # in metres
    variables: list[Variable]
    dimensions: dict[str, int | None]  # the length of each; None if arrays disagree
    coordinates: list[Coordinate]  # of its dimensions
    downloads: list[list[str]]  # the URL and media type of each file that a record lists
    long_names: list[str]  # of all its arrays
    attributes: JsonObject  # of its root, by their usual spellings, or else their URIs
    unsettled: list[str]  # what gave no fact, and why
    is_whole: bool  # every node was read
    is_outdated: bool  # an earlier canonym saved it, with no roles and nothing from coordinates

    @classmethod
    def from_json(cls, values: list[Json]) -> "DatasetSummary":
        """The reverse of `json.dumps`."""
        found = cls(*values)
        return found._replace(
            conventions=[ConventionUse(*each) for each in found.conventions],
            box=found.box and tuple(values[cls._fields.index("box")]),
            variables=[Variable(*e[:4], tuple(e[4]), *e[5:]) for e in found.variables],
            coordinates=[Coordinate(*each) for each in found.coordinates],
        )


@lru_cache(4096)
def is_summarised(uri: str) -> bool:
    """Whether a summary may need this property of an array, or of its standard name."""
    return local_name(uri) in _OF_AN_ARRAY or key_of("", uri).meaning in (
        "long name",
        "units",
        "conventions",
    )


def summaries(source: DescribedSource) -> list[DatasetSummary]:
    """There are none for a schema, an unreadable source, or a record of something else."""
    root = source.root
    if source.datasets or not root.kind or root.unread is not None:
        return [_summary(source, each) for each in source.datasets]
    return [_summary(source, root)]


def _summary(source: DescribedSource, dataset: DescribedNode) -> DatasetSummary:
    def texts(name: str) -> list[str]:
        return sorted(map(str, dataset.facts.get(name, ())))

    def text(name: str) -> str | None:
        return next(iter(texts_of(dataset.facts.get(name, ()))), None)

    nodes = source.nodes if dataset.path == "/" else [dataset]
    arrays = [node for node in nodes if node.kind == "array"]
    path = source.path.lstrip("/") or decode_name(source.iri.rstrip("/").rpartition("/")[2])
    variables = [_variable(each, path) for each in _data_arrays(arrays)]
    if is_record := about_format(dataset.format).get("is_record"):
        variables += _listed_variables(source, dataset)
    lengths: dict[str, int | None] = {}
    for name, length in (pair for each in arrays for pair in each.dimensions or () if pair[0]):
        lengths[name] = length if lengths.get(name, length) == length else None
    uses = {use: None for node in nodes for use in uses_of(node) if not use.presumed}
    west, south, east, north = sides = list(map(dataset.fact, _SIDES))
    resolution = dataset.fact("resolution")
    creators = list(map(str, dataset.facts.get("creator", ())))
    named = {e.iri for e in source.nodes if e.name and e.keys_for("name")} if creators else ()
    return DatasetSummary(
        source=source.name,
        path=path,
        iri=dataset.iri,
        source_iri=source.iri,
        format=dataset.format,
        title=text("title"),
        description=text("description"),
        licenses=texts("license"),
        rights=min(texts("rights"), key=is_absolute, default=None),  # a statement's text, if any
        creators=[e for e in creators if e not in named or identifier_uri(e)],
        identifiers=texts("identifier"),
        conventions=list(uses),
        time_start=text("timeStart"),
        time_end=text("timeEnd"),
        step=text("timeStep"),
        box=(west, south, east, north) if all(type(each) is float for each in sides) else None,
        resolution=resolution if type(resolution) is float else None,
        variables=variables,
        dimensions=lengths,
        coordinates=list(coordinates_of(arrays)),
        downloads=list(_downloads(source, dataset)) if is_record else [],
        long_names=texts_of([*map(_long_name, arrays), *(each.long_name for each in variables)]),
        attributes={str(key): value for key, value in dataset.attributes.items()},
        unsettled=texts("unsettled"),
        is_whole=all(node.unread is None for node in nodes),
        is_outdated=not dataset.is_dataset,
    )


def _data_arrays(arrays: list[DescribedNode]) -> list[DescribedNode]:
    if all("role" in each.facts for each in arrays):
        return [each for each in arrays if each.fact("role") == "data"]
    # An earlier release's index has no roles, but it has the links from which they follow.
    named = {link.target for each in arrays for link in each.links if link.term in _DESCRIBING}
    return [
        each
        for each in arrays
        if each.iri not in named
        if [name for name, _ in each.dimensions or ()] != [each.path.rpartition("/")[2]]
    ]


def _long_name(array: DescribedNode) -> str | None:
    return text if isinstance(text := array.attribute("long name"), str) else None


def _variable(array: DescribedNode, source_path: str) -> Variable:
    """An array that is its source's root takes that source's name."""
    return Variable(
        array.path[1:] or source_path.rpartition("/")[2].removesuffix(".zarr"),
        array.labels.get(str(array.fact("standardName"))),
        _long_name(array),
        next(iter(array.unit_texts), None),
        tuple(name for name, _ in array.dimensions or ()),
        array.data_type,
        str(array.fact("unit")) if len(array.facts.get("unit", ())) == 1 else None,
    )


def _listed_variables(source: DescribedSource, record: DescribedNode) -> Iterator[Variable]:
    """Those of schema.org's `variableMeasured`, and of STAC's datacube extension."""

    def text(members: JsonObject, key: str) -> str | None:
        return next(iter(texts_of(flat([members.get(key)]))), None)

    stated: JsonObject = {str(key): value for key, value in record.attributes.items()}
    entities = {each.name: each.attributes for each in source.nodes if each.name}
    for each in flat([stated.get(_SCHEMA + "variableMeasured")]):
        members: Json = entities.get(each) if isinstance(each, str) else each
        if not isinstance(members, dict) or "@value" in members:
            yield from map(Variable, texts_of([each]))
        elif name := text(members, _SCHEMA + "name"):
            uris = texts_of(flat([members.get(_SCHEMA + "propertyID")]))
            names = (local_name(uri.rstrip("/")) for uri in uris if _STANDARD_NAME in uri)
            long_name, unit = (text(members, _SCHEMA + key) for key in ("description", "unitText"))
            yield Variable(name, next(names, None), long_name, unit)
    for holder in (stated, stated.get("properties")):
        listed = holder.get("cube:variables") if isinstance(holder, dict) else None
        for name, members in listed.items() if isinstance(listed, dict) else ():
            if isinstance(members, dict) and members.get("type", "data") == "data":
                yield Variable(
                    str(name),
                    text(members, "standard_name") or text(members, "cf:standard_name"),
                    text(members, "description"),
                    text(members, "unit"),
                    tuple(texts_of(flat([members.get("dimensions")]))),
                    text(members, "data_type"),
                )


def _downloads(source: DescribedSource, record: DescribedNode) -> Iterator[list[str]]:
    entities = {each.name: each.attributes for each in source.nodes if each.name}
    for each in values_along(record.attributes, record_paths("parts")["downloads"]):
        members: Json = entities.get(each) if isinstance(each, str) else each
        for url in part(members, "download_url"):
            yield [url, next(iter(part(members, "media_type")), "")]
