"""Small CF datasets for tests, and the questions that the tests ask of them."""

import canonym

CF = "http://def.scitools.org.uk/CFTerms/"
NC = "http://def.scitools.org.uk/NetCDF/"
NAME = "http://vocab.nerc.ac.uk/standard_name/{}/"
ATTRIBUTES = "https://zarr.dev/v3/attributes"

LINKS = "SELECT ?p ?q { ?n cn:path ?p; cn:linksTo/cn:path ?q }"
NAMES = "SELECT ?p ?name { ?n cn:path ?p; cf:standard_name ?name }"
TIMES = (
    "SELECT ?p (STR(?s) AS ?a) (STR(?e) AS ?b)"
    " { ?n a cn:Array; cn:path ?p; cn:timeStart ?s; cn:timeEnd ?e }"
)


def variable(**attributes):
    return {"shape": ["x"], "type": "float", "attributes": attributes, "data": [1.5, None]}


def dataset(attributes=None, groups=None, **variables):
    document = {"attributes": attributes or {}, "dimensions": {"x": 2}, "variables": variables}
    return document | {"groups": groups} if groups else document


def rows(query, *sources, **options):
    return sorted(map(tuple, canonym.open(*sources, **options).query(query)))


def findings(source, **options):
    return list(canonym.open(source, **options).check().findings)


def faults(source, **options):
    return sorted((each.code, each.path, each.pointer) for each in findings(source, **options))
