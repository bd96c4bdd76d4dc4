import ast
import inspect
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import canonym

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
IMPORTERS = ("import_extra", "importlib.import_module")


def normal(name):
    return re.match(r"[\w.\-]+", name)[0].lower().replace("_", "-")


def imported_modules():
    for file in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module
            elif isinstance(node, ast.Call) and ast.unparse(node.func) in IMPORTERS:
                yield node.args[0].value if isinstance(node.args[0], ast.Constant) else "canonym"


def test_every_declared_dependency_is_used():
    owners = packages_distributions()
    tops = {
        str(module).partition(".")[0] for module in imported_modules()
    } - sys.stdlib_module_names
    used = {normal(owner) for top in tops for owner in owners.get(top, [top])}
    extras = PROJECT["optional-dependencies"]
    wanted = [
        each for name in extras if name not in ("all", "test", "lint") for each in extras[name]
    ]
    used.add("boto3")  # obstore.auth.boto3 imports it, and does not require it
    assert {normal(each) for each in PROJECT["dependencies"] + wanted} - used == set()


def test_every_public_name_is_there_and_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    for name in dir(canonym):
        assert getattr(canonym, name) is not None
        assert name in manual
    assert canonym.__version__ == PROJECT["version"]


def test_no_convention_is_named_in_python():
    uuid = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|zarr-conventions/")
    files = (ROOT / "src").rglob("*.py")
    assert [file.name for file in files if uuid.search(file.read_text("utf-8"))] == []


def test_each_public_function_names_its_arguments_and_options():
    functions = [getattr(canonym, name) for name in dir(canonym)]
    for function in filter(inspect.isfunction, functions):
        parameters = inspect.signature(function).parameters.values()
        names = {"options" if each.kind is each.VAR_KEYWORD else each.name for each in parameters}
        names -= {"source", "sources", "document"}
        if "options" in names:
            names |= {"context", "catalog", "map", "online", "allow_private"}
        missing = {name for name in names if name not in function.__doc__}
        assert not missing, function.__name__
