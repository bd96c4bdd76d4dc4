"""Hypothesis strategies for Zarr documents."""

from hypothesis import strategies as st

from support.samples import MULTISCALES, PROJ, SPATIAL, array, group

BOX = {"uuid": "11111111-2222-4333-8444-555555555555", "name": "box"}
STAC = {"uuid": "b3703368-7e7e-4e8e-9e0e-6d0f0d5e8e8e"}
CF = {"uuid": "77c308c7-4db2-4774-8b2d-aa37e9997db6"}

scalars = (
    st.none()
    | st.booleans()
    | st.integers(-(2**70), 2**70)
    | st.floats()
    | st.text(st.characters(), max_size=6)
)
# Each of these has one spelling, so compact can give it back.
PLAIN_KEYS = [
    *("proj:code", "proj:a b", "spatial:shape", "stac:item", "other:x", "ex:title", "ex:a b"),
    *("multiscales", "layout", "box", "units", "long_name", "shape", "name", "configuration"),
    *("@id", "@foo", "", " ", "a#b", "a%20b", "é", "a/b~c", "https://a.example/p", "http://a b"),
]
# These are other spellings of keys above.
SYNONYMS = [
    "ex:a%20b",
    "box:box",
    "box:layout",
    "title",
    "urn:canonym:attribute#name",
    "https://ex.example/title",
]
plain_keys = st.sampled_from(PLAIN_KEYS) | st.text(
    st.characters(exclude_characters=":"), max_size=4
)
any_keys = plain_keys | st.sampled_from([*SYNONYMS, f"urn:uuid:{PROJ['uuid']}#code"])


def values(keys, leaves=scalars):
    return st.recursive(
        leaves,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=4),
        max_leaves=10,
    )


@st.composite
def attributes(draw, keys=plain_keys, leaves=scalars):
    drawn = draw(st.dictionaries(keys, values(keys, leaves), max_size=5))
    known = [PROJ, SPATIAL, MULTISCALES, BOX, STAC, CF]
    if declared := draw(st.lists(st.sampled_from(known), unique_by=str)):
        drawn["zarr_conventions"] = declared
    if draw(st.booleans()):
        drawn["@context"] = {"ex": "https://ex.example/"}
        if keys is any_keys:
            drawn["@context"]["title"] = "ex:title"
    return drawn


def named(*names):
    configuration = st.dictionaries(plain_keys, scalars, max_size=2)
    return st.fixed_dictionaries(
        {"name": st.sampled_from(names)},
        optional={"configuration": configuration, "must_understand": st.booleans()},
    )


simple_codecs = named(
    "bytes", "zstd", "numcodecs.blosc", "new", "A b", "x:y", "https://a.example/c"
)
codecs = st.recursive(
    st.lists(simple_codecs, max_size=3),
    lambda inner: st.builds(
        lambda a, b: [
            {"name": "sharding_indexed", "configuration": {"codecs": a, "index_codecs": b}}
        ],
        inner,
        inner,
    ),
    max_leaves=3,
)
data_types = st.recursive(
    st.sampled_from(["float32", "bytes", "r24", "https://a.example/t"]),
    lambda inner: inner.map(
        lambda field: {
            "name": "struct",
            "configuration": {"fields": [{"name": "bytes", "data_type": field}]},
        }
    ),
    max_leaves=2,
)


@st.composite
def documents(draw, keys=plain_keys, leaves=scalars):
    own = draw(attributes(keys, leaves))
    more = draw(
        st.fixed_dictionaries(
            {},
            optional={
                "extensions": st.lists(named("https://a.example/e", "stats"), max_size=2),
                "extra": values(plain_keys, leaves),
                "https://a.example/key": values(plain_keys, leaves),
            },
        )
    )
    kind = draw(st.sampled_from(["group", "consolidated", "array", "v2"]))
    if kind == "array":
        chosen = {"codecs": draw(codecs), "data_type": draw(data_types), "fill_value": draw(leaves)}
        return array(own, **chosen, **more)
    if kind == "v2":
        ids = st.sampled_from(["zlib", "blosc", "bitround", "vlen-utf8", "My codec"])
        return {
            "zarr_format": 2,
            "shape": [4],
            "chunks": [2],
            "dtype": draw(st.sampled_from(["<f4", "|O", "<U3", "<f16", [["a", "<i2"]]])),
            "compressor": draw(st.none() | st.fixed_dictionaries({"id": ids})),
            "filters": [{"id": draw(ids), "level": 1}],
            "attributes": own,
        }
    if kind == "consolidated":
        members = {"a/b": array(draw(attributes(keys, leaves))), "a": group()}
        more["consolidated_metadata"] = {"kind": "inline", "metadata": members}
    return group(own, **more)
