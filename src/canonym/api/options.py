"""The keyword options that every function shares."""

import marshal
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, cast

from canonym.api.resolvers import KeptResolvers
from canonym.base.json_text import dump_json
from canonym.base.settings import Limits, Settings
from canonym.names.resolver import Resolver

if TYPE_CHECKING:
    from canonym.check.engine import CheckOptions

Pathish: TypeAlias = str | os.PathLike[str]
Context: TypeAlias = Pathish | Mapping[str, Any]
_RESOLVERS = KeptResolvers()


class Options(TypedDict, total=False):
    context: Context | Sequence[Context]  # a bundled name, a file, a URL or the context itself
    profile: Pathish | Sequence[Pathish]  # a file or a bundled name
    catalog: Pathish | Sequence[Pathish]
    map: Mapping[str, Pathish]  # URL or URL prefix: path
    online: bool
    allow_private: bool
    format: str | None
    exclude: Pathish | Sequence[Pathish]  # names, or paths below a folder, with wildcards
    infer: bool
    coordinates: bool  # False: do not read their values
    anonymous: bool
    endpoint: str | None
    limits: Mapping[str, int]


def settings_of(options: Options, jobs: int | None = None) -> Settings:
    if unknown := options.keys() - Options.__annotations__.keys():
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"there is no option {min(unknown)!r}; the options are {known}")
    return Settings(
        contexts=tuple(
            dump_json(dict(each)) if isinstance(each, Mapping) else os.fspath(each)
            for each in listed(options.get("context"))
        ),
        profiles=tuple(map(os.fspath, listed(options.get("profile")))),
        catalogs=tuple(map(os.fspath, listed(options.get("catalog")))),
        maps=tuple((url, os.fspath(to)) for url, to in (options.get("map") or {}).items()),
        online=options.get("online", False),
        allow_private=options.get("allow_private", False),
        format=options.get("format"),
        exclude=tuple(map(os.fspath, listed(options.get("exclude")))),
        infer=options.get("infer", False),
        coordinates=options.get("coordinates", True),
        anonymous=options.get("anonymous", False),
        endpoint=options.get("endpoint"),
        limits=Limits.from_mapping(options.get("limits") or {}),
        jobs=jobs,
    )


def check_options(
    rules: Pathish | Iterable[Pathish], supports: Pathish | None, reader: str | Iterable[str]
) -> "CheckOptions":
    from canonym.check.engine import CheckOptions

    file = None if supports is None else os.fspath(supports)
    return CheckOptions(tuple(map(os.fspath, listed(rules))), file, tuple(listed(reader)))


def listed(given: Any) -> list[Any]:
    """One value or several, as a list."""
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike | Mapping) else list(given)


def resolver_for(options: Options) -> Resolver:
    """The resolver that equal options share."""
    try:
        key = marshal.dumps(cast(Any, options), 2) if options else b""  # quicker than settings
    except ValueError:  # such as a Path
        return shared_resolver(settings_of(options))
    return _RESOLVERS.get(key) or _RESOLVERS.add(key, settings_of(options))


def shared_resolver(settings: Settings) -> Resolver:
    return _RESOLVERS.get(settings) or _RESOLVERS.add(settings, settings)
