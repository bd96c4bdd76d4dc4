"""The JSON that `info` and `diff` print. Nothing in it is folded."""

from canonym.base.json_values import JsonObject
from canonym.compare.model import Comparison, Difference
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.contents.summary import Summary, totals_of
from canonym.show.explore.values import plain_json
from canonym.show.facts import SIDES

_DATASET_FACTS = {
    "title": "title",
    "description": "description",
    "license": "license",
    "rights": "rights",
    "timeStart": "time_start",
    "timeEnd": "time_end",
    "timeStep": "time_step",
    **{side: side for side in SIDES},
    "resolution": "resolution",
}


def info_json(summary: Summary) -> JsonObject:
    readers = [
        {
            "name": each.name,
            "label": each.label,
            "cannot_open": each.refused,
            "because_of": dict(each.features),
            "uncertain": each.uncertain,
        }
        for each in summary.readers
    ]
    return {
        "totals": summary.totals._asdict(),
        "conventions": [{**use._asdict(), "nodes": n} for use, n in summary.conventions.items()],
        "readers": readers,
        "sources_not_held_against_readers": summary.saved,
        "sources": list(map(_source, summary.sources)),
        "not_read": summary.not_read,
        "skipped": summary.passed_over,
    }


def _source(source: DescribedSource) -> JsonObject:
    root = source.main
    return {
        "name": source.name,
        "format": source.nodes[0].format if source.nodes else None,
        **{name: plain_json(root.fact(fact)) for fact, name in _DATASET_FACTS.items()},
        "bytes": totals_of([source]).bytes,
        "nodes": list(map(_node, source.nodes)),
    }


def _node(node: DescribedNode) -> JsonObject:
    described: JsonObject = {"path": node.path, "kind": node.kind}
    if node.unread is not None:
        return described | {"unread": node.unread}
    if node.kind == "array":
        described |= {
            "dimensions": node.structure.get("dimension_names"),
            "shape": node.structure.get("shape"),
            "data_type": node.data_type,
            "role": node.fact("role"),
            "bytes": node.fact("bytes"),
            "chunks": node.fact("chunkShape"),
            "shards": node.fact("shardShape"),
            "compression": node.facts.get("compression", []),
            "standard_name": node.fact("standardName"),
            "missing_values": node.facts.get("missingValue", []),
        }
    if node.holder:
        links = [{"term": each.term, "to": each.written} for each in node.links]
        described |= {"entity": node.name, "is_dataset": node.is_dataset, "links": links}
    described |= {
        "unit": next(iter(node.unit_texts), None),
        "unit_uri": node.fact("unit"),
        "crs": list(node.systems.values()),
        "conventions": [each.label for each in node.conventions],
        "attributes": node.attributes,
    }
    plain: JsonObject = plain_json(described)
    return plain


def diff_json(comparison: Comparison) -> JsonObject:
    return {
        "same": comparison.same,
        "sources": comparison.sources,
        "nodes": comparison.nodes,
        "differences": [_difference(each, comparison) for each in comparison.differences],
        "not_compared": comparison.not_compared,
        "skipped": comparison.passed_over,
        "ignored": comparison.ignored,
        "coordinates": comparison.coordinates,
        **({"along": plain_json(comparison.along._asdict())} if comparison.along else {}),
    }


def _difference(difference: Difference, comparison: Comparison) -> JsonObject:
    values: list[JsonObject] = []
    for variant in difference.values:
        is_usual = not values and len(comparison.sources) > 2 and variant.total > 1
        is_usual &= len(difference.values) > 1
        values.append(
            ({"absent": True} if variant.absent else {"value": plain_json(variant.value)})
            | {"count": variant.total}
            | ({"sources": list(variant.sources)} if variant.sources and not is_usual else {})
        )
    return {
        "path": difference.path,
        "kind": difference.kind,
        "property": difference.property,
        "values": values,
        **({"nodes_below": difference.below} if difference.kind == "node" else {}),
        **({"reason": difference.reason} if difference.reason else {}),
    }
