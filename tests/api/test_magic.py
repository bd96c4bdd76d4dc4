import sys

import pytest
from IPython.core.completer import provisionalcompleter
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import canonym
from canonym.api import magic

from support.samples import array, group
from support.viewing import climate_store

KINDS = "SELECT ?kind { ?node zarr:node_type ?kind }"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it
    magic._latest.clear()
    yield InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    InteractiveShell.clear_instance()


def test_it_is_ready_once_a_source_is_open_and_uses_the_last(shell):
    assert shell.find_cell_magic("sparql") is None
    shell.user_ns["first"] = canonym.open(group())
    canonym.open(array())
    assert list(shell.run_cell_magic("sparql", "", KINDS)) == [("array",)]
    assert list(shell.run_cell_magic("sparql", "first", KINDS)) == [("group",)]


@pytest.mark.parametrize("line", ["--into rows", "store --into rows", "--into rows store"])
def test_into_keeps_the_answer(shell, line):
    shell.user_ns["store"] = canonym.open(group())
    assert shell.run_cell_magic("sparql", line, KINDS) is shell.user_ns["rows"]


def test_other_forms_of_query(shell):
    canonym.open(array())
    assert shell.run_cell_magic("sparql", "", "ASK { ?n a cn:Group }") is False
    assert shell.run_cell_magic("sparql", "", "data-types\n")[0].arrays == 1
    shown = shell.run_cell_magic("sparql", "--into g", "CONSTRUCT WHERE { ?n cn:dataType ?type }")
    assert repr(shown).split()[-2:] == ["cn:dataType", "dtype:float32"]
    assert len(shell.user_ns["g"]) == 1


def test_load_ext_before_any_source(shell):
    shell.run_line_magic("load_ext", "canonym")
    with pytest.raises(UsageError, match="no source is open"):
        shell.run_cell_magic("sparql", "", KINDS)


def test_another_extensions_magic_is_replaced_only_on_request(shell):
    shell.register_magic_function(lambda line, cell: "theirs", "cell", "sparql")
    canonym.open(group())
    assert shell.run_cell_magic("sparql", "", KINDS) == "theirs"
    shell.run_line_magic("load_ext", "canonym")
    assert list(shell.run_cell_magic("sparql", "", KINDS)) == [("group",)]


@pytest.mark.parametrize(
    ("line", "cell", "says"),
    [
        ("", "SELECT ?x {", "not valid SPARQL at line 1"),
        ("nothing", KINDS, "nothing is not an archive"),
        ("--into", KINDS, "write %%sparql"),
        ("--into 1x", KINDS, "write %%sparql"),
        ("a b", KINDS, "write %%sparql"),
    ],
)
def test_a_mistake_is_one_line(shell, line, cell, says):
    canonym.open(group())
    with pytest.raises(UsageError, match=says):
        shell.run_cell_magic("sparql", line, cell)


def completed(shell, text):
    """The text after each completion that is offered at its end."""
    with provisionalcompleter():
        offered = shell.Completer.completions(text, len(text))
        return [text[: each.start] + each.text for each in offered]


@pytest.mark.parametrize(
    ("text", "rest"),
    [
        ('store.nodes["/', ["", "air", "time"]),
        ("x = 1\nstore.nodes['/a", ["ir"]),
        ('store.query("data-t', ["ypes"]),
        ("%%sparql st", ["ore"]),
        ("%%sparql store --i", ["nto"]),
        ("%%sparql\nstandard-", ["names"]),
        ("%%sparql\nSELECT * { ?node cn:unitT", ["ext"]),
        ("%%sparql store\nSELECT * {\n  ?node cn:usesCodec codec:zs", ["td"]),
        ("%%sparql\nSELECT * { ?node a cn:Arr", ["ay"]),
        ("%%sparql\nSELECT * { ?node dcte", ["rms:"]),
    ],
)
def test_tab_completes(shell, tmp_path, text, rest):
    shell.Completer.use_jedi = False  # it takes seconds to start
    shell.user_ns["store"] = canonym.open(climate_store(tmp_path))
    assert completed(shell, text) == [text + each for each in rest]


def test_other_completions_are_left_alone(shell):
    shell.Completer.use_jedi = False
    shell.user_ns |= {"store": canonym.open(group()), "sizes": {"large": 1}}
    canonym.open(group())
    assert completed(shell, 'sizes["la') == ['sizes["large']
    assert len(shell.Completer.custom_matchers) == 1


@pytest.mark.parametrize(
    ("cell", "says"),
    [
        ("canonym.open('nowhere.zarr')", "SourceError: nowhere.zarr: no such file or folder"),
        ("store.nodes['/x']", "NoSuchNodeError: there is no node '/x'"),
    ],
)
def test_an_error_is_one_line_with_no_traceback(shell, capsys, cell, says):
    shell.user_ns |= {"canonym": canonym, "store": canonym.open(group())}
    assert not shell.run_cell(cell).success
    [line] = capsys.readouterr().out.splitlines()
    assert line.startswith(says)


@pytest.mark.filterwarnings("default")
def test_advice_is_one_line_each_time(shell, capsys):
    canonym.open(array())
    for _ in range(2):
        shell.run_cell_magic("sparql", "", "SELECT * { ?node cn:pth ?path }")
        [line] = capsys.readouterr().err.splitlines()
        assert line.startswith("Warning: cn:pth")
