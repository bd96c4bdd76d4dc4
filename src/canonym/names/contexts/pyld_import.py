"""Imports pyld without the HTTP client that it would load, which takes longer than pyld itself."""

import sys
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module

__all__ = ["ContextResolver", "jsonld"]

# While a client is hidden, another thread could not import it either. That of cli/signals.py
# only waits.
_threads = [each for each in threading.enumerate() if each.name != "canonym-signals"]
_hidden = [name for name in ("requests", "aiohttp") if name not in sys.modules]
if "pyld" in sys.modules or "requests" not in _hidden or len(_threads) > 1:
    _hidden = []
sys.modules.update(dict.fromkeys(_hidden))  # type: ignore[arg-type]
try:
    with suppress(ImportError):  # a later pyld may not load without it
        import_module("pyld")
finally:
    for _name in _hidden:
        del sys.modules[_name]

from pyld import ContextResolver, jsonld  # noqa: E402

if _hidden:  # other users of pyld in this process still get its usual loader
    _usual_loader = cache(jsonld.requests_document_loader)
    jsonld.set_document_loader(lambda *given, **named: _usual_loader()(*given, **named))
