"""Calls share work, and yet each gives what it would give in a new process."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from threading import Thread

import pytest

import canonym
from canonym.api import resolvers
from canonym.api.options import resolver_for

from support.checking import saved
from support.samples import PROJ, array, declaring, group, write_store
from support.served import serving

ATTRIBUTES = "https://zarr.dev/v3/attributes"
ONLINE = {"online": True, "allow_private": True}
EVERY_QUAD = "SELECT * { GRAPH ?g { ?s ?p ?o } }"


def terms(name):
    return {"@context": {"a": f"https://lab.example/{name}"}}


def meaning(own_context=None, **options):
    """The last step of the URI that the attribute `a` gets."""
    attributes = {"a": 1} if own_context is None else {"a": 1, "@context": own_context}
    return next(iter(canonym.expand(group(attributes), **options)[ATTRIBUTES])).rpartition("/")[2]


def test_equal_options_share_one_resolver(tmp_path):
    file = saved(tmp_path / "c.json", terms("one"))
    makers = [dict, lambda: {"context": terms("one")}, lambda: {"context": tmp_path / file.name}]
    made = [resolver_for(make()) for make in makers]
    assert made == [resolver_for(make()) for make in makers]
    assert len(set(made)) == len(makers)


def test_a_changed_dict_is_noticed():
    context = terms("one")
    assert meaning(context=context) == "one"
    context["@context"]["a"] = "https://lab.example/two"
    assert meaning(context=context) == "two"


@pytest.mark.parametrize("is_old", [False, True])
def test_an_edit_is_noticed_though_the_size_and_time_are_kept(tmp_path, monkeypatch, is_old):
    if is_old:
        monkeypatch.setattr(resolvers, "_CLOCK_STEP", -1)
    file, url = saved(tmp_path / "in" / "c.json", terms("one")), "https://a.example/c.json"
    saved(file.parent / "urls.json", {url: file.name})

    def meanings():
        return {
            meaning(context=file),
            meaning(url, map={url: file}),
            meaning(url, map={"https://a.example/": file.parent}),
            meaning(url, catalog=file.parent),
        }

    assert meanings() == {"one"}
    before = file.stat()
    while file.stat().st_ctime_ns == before.st_ctime_ns:
        saved(file, terms("two"))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert meanings() == {"two"}


def test_a_relative_path_follows_the_working_folder(tmp_path, monkeypatch):
    for name in ("one", "two"):
        monkeypatch.chdir(saved(tmp_path / name / "c.json", terms(name)).parent)
        assert meaning(context="c.json") == name


def test_a_mapped_file_that_was_missing_is_looked_for_again(tmp_path):
    url = "https://a.example/c.json"
    with pytest.raises(canonym.CanonymError, match="cannot read"):
        meaning(url, map={url: tmp_path / "c.json"})
    assert meaning(url, map={url: saved(tmp_path / "c.json", terms("one"))}) == "one"


def test_a_failed_fetch_lasts_one_run(tmp_path):
    with serving(tmp_path) as server:
        url = f"{server.url}/c.json"
        archive = canonym.open(group({"@context": url}))
        assert [each.code for each in archive.check()] == ["context-unavailable"]
        with pytest.raises(canonym.CanonymError, match="not bundled or cached"):
            meaning(url)
        with pytest.raises(canonym.CanonymError, match="404"):
            meaning(url, **ONLINE)
        saved(tmp_path / "c.json", terms("one"))
        assert meaning(url, **ONLINE) == "one"
    assert meaning(url) == "one"
    assert list(archive.check()) == []


def test_a_context_that_is_fetched_anew_replaces_the_cached_one(tmp_path):
    with serving(tmp_path) as server:
        url = f"{server.url}/c.json"
        for name in ("one", "two"):
            answer = 200, {"Cache-Control": "max-age=0"}, json.dumps(terms(name)).encode()
            server.fault = lambda path, times, answer=answer: answer
            assert (meaning(url, **ONLINE), meaning(url)) == (name, name)


@pytest.fixture(params=["dict", "folder"])
def archive(request, tmp_path):
    is_dict = request.param == "dict"
    return canonym.open(array() if is_dict else write_store(tmp_path / "s.zarr", {"/": array()}))


def test_check_reads_a_readers_list_afresh(archive, tmp_path):
    names = "float32\nregular\ndefault\nbytes\n"
    file = saved(tmp_path / "r.txt", names)
    assert ["zstd" in each.message for each in archive.check(supports=file)] == [True]
    assert list(archive.check(supports=saved(file, names + "zstd\n"))) == []


def test_check_reads_rules_afresh(archive, tmp_path):
    def add_rule(name, message):
        rule = f"# message: {message}\nSELECT ?node {{ ?node a cn:Array }}"
        saved(tmp_path / "rules" / f"{name}.rq", rule)
        return sorted(each.message for each in archive.check(rules=tmp_path / "rules"))

    assert add_rule("a", "first") == ["first"]
    assert add_rule("a", "edited") == ["edited"]
    assert add_rule("b", "second") == ["edited", "second"]


def test_check_finds_the_stores_that_a_folder_has_now(tmp_path):
    write_store(tmp_path / "a.zarr", {"/": group()})
    archive = canonym.open(tmp_path)
    assert list(archive.check()) == []
    write_store(tmp_path / "b.zarr", {"/": array(data_type="floot32")})
    assert {os.path.basename(each.source) for each in archive.check()} == {"b.zarr"}


def test_nodes_share_nothing_with_the_callers_dict_or_with_later_calls():
    document = array({"list": [1]})
    node = canonym.open(document).nodes["/"]
    node.document["attributes"]["list"].clear()
    node.document["codecs"][0].clear()
    node.canonical["https://zarr.dev/v3/array/codecs"][0].clear()
    assert document == array({"list": [1]})
    again = canonym.open(document).nodes["/"]
    assert again.document == document
    assert all(again.canonical["https://zarr.dev/v3/array/codecs"])


def test_a_first_query_sees_its_own_document_and_nothing_of_earlier_ones():
    def first_and_second(document):
        archive = canonym.open(document)  # the first query borrows a store; the second has its own
        return [sorted(map(repr, archive.query(EVERY_QUAD))) for _ in range(2)]

    rich = array(declaring(PROJ, proj__code="EPSG:4326", units="K"))
    for document in (rich, group(), rich, array({"units": "m"})):
        borrowed, own = first_and_second(document)
        assert borrowed == own
    assert len(canonym.open(group()).query("SELECT ?g { GRAPH ?g {} }")) == 2


@pytest.mark.parametrize("limit", [1, 5])
def test_a_query_that_lists_graphs_lets_go_of_the_store(limit):
    """Oxigraph locks part of its table of graphs, and which part depends on the graph's name."""
    counts = []

    def ask():
        for number in range(60):
            archive = canonym.open(group({"n": number}))
            counts.append(len(archive.query(f"SELECT ?g {{ GRAPH ?g {{}} }} LIMIT {limit}")))

    asking = Thread(target=ask, daemon=True)
    asking.start()
    asking.join(30)
    assert counts == [min(limit, 2)] * 60


def test_a_failed_query_leaves_nothing_behind():
    with pytest.raises(canonym.CanonymError):
        canonym.open(array({"units": "K"})).query("SELECT ? {")
    assert canonym.open(group()).query("ASK { ?unit a cn:Unit }") is False


def test_threads_do_not_see_each_others_documents():
    def numbers(number):
        archive = canonym.open(array({"n": number}, data_type=f"type{number}"))
        assert [f"'type{number}'" in each.message for each in archive.check()] == [True]
        return [row.n for row in archive.query("SELECT ?n { ?node attr:n ?n }")]

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(numbers, range(40))) == [[number] for number in range(40)]
