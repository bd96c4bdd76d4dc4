"""Tab completion in IPython: node paths, query names, and the parts of a %%sparql cell."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pyoxigraph import NamedNode

from canonym.api.inputs import Inputs
from canonym.names.prefixes import prefixes

_NODE_PATH = re.compile(r"""(?<![\w.])(\w+)\.nodes\[\s*["']([^"']*)$""")
_QUERY_NAME = re.compile(r"""(?<![\w.])(\w+)\.query\(\s*["']([\w-]*)$""")
_LAST_WORD = re.compile(r"(?<![\w:?$-])[\w:-]*$")
_LOCAL_NAME = re.compile(r"\w[\w-]*")


def completions(text: str, archives: Mapping[str, Any], latest: Any) -> tuple[str, list[str]]:
    """The fragment that ends a cell's `text`, and what may replace it. `archives` are by name."""
    line = text.rpartition("\n")[2]
    fragment = ""
    choices: Iterable[str] = ()
    if re.match(r"%%sparql\s", text.lstrip()):
        if word := _LAST_WORD.search(line):
            fragment = word[0]
            choices = _in_magic(text.lstrip(), fragment, archives, latest)
    elif (match := _NODE_PATH.search(line)) and match[1] in archives:
        keys = archives[match[1]].nodes._ipython_key_completions_()
        fragment, choices = match[2], (key if isinstance(key, str) else key[0] for key in keys)
    elif (match := _QUERY_NAME.search(line)) and match[1] in archives:
        fragment, choices = match[2], archives[match[1]]._inputs.query_names()
    return fragment, sorted({each for each in choices if each.startswith(fragment)})


def _in_magic(text: str, word: str, archives: Mapping[str, Any], latest: Any) -> Iterator[str]:
    first_line, newline, body = text.partition("\n")
    if not newline:
        if first_line.removesuffix(word).split()[-1] != "--into":
            yield from (*archives, "--into")
        return
    archive = next((archives[name] for name in first_line.split() if name in archives), latest)
    if archive is None:
        return
    inputs: Inputs = archive._inputs
    known = inputs.resolver.shared(prefixes)
    prefix, colon, _ = word.partition(":")
    if colon and prefix in known:
        yield from (f"{prefix}:{name}" for name in _local_names(inputs, known[prefix]))
    elif body.strip() == word:
        yield from inputs.query_names()
    else:
        yield from (f"{name}:" for name in known)


def _local_names(inputs: Inputs, namespace: str) -> Iterator[str]:
    """The names in this namespace that the graph has, whether from the data or a vocabulary."""
    query = f"""SELECT DISTINCT ?term {{
        {{ SELECT DISTINCT ?term {{ ?s ?term ?o }} }} UNION {{ ?term a ?class }}
        UNION {{ SELECT DISTINCT ?term {{ ?s a ?term }} }}
        FILTER STRSTARTS(STR(?term), STR({NamedNode(namespace)}))
    }}"""
    solutions: Any = inputs.store.query(query, use_default_graph_as_union=True)
    names = (solution[0].value.removeprefix(namespace) for solution in solutions)
    return filter(_LOCAL_NAME.fullmatch, names)
