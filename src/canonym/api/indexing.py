"""`canonym.build_index`."""

from collections.abc import Iterable
from typing import Any, Unpack

from canonym.api.options import Options, Pathish, check_options, listed, settings_of
from canonym.index.update import build
from canonym.index.update.summary import IndexSummary
from canonym.names.resolver import Resolver
from canonym.sources.targets import flattened, with_matches

__all__ = ["IndexSummary", "build_index"]


def build_index(
    *sources: Any,
    out: Pathish,
    drop: Pathish | Iterable[Pathish] = (),
    prune: bool = False,
    force: bool = False,
    rules: Pathish | Iterable[Pathish] = (),
    supports: Pathish | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    reader: str | Iterable[str] = (),
    **options: Unpack[Options],
) -> IndexSummary:
    """Save the graph and findings of sources in the folder `out`, redoing only what has changed.

    drop, prune: remove these sources, or all that are proven gone.
    force: redo the sources even if they have not changed.
    rules, reader, supports: save these findings too, as in `Archive.check`.
    jobs, scheduler: a number of processes; or a Dask scheduler's address, or a distributed.Client.

    The options are context, catalog, map, online, allow_private, format, anonymous, endpoint and
    limits: the command's flags. `map` and `limits` are dicts, and `context` may be one.

    A source that cannot be read is in the result's `failed`. `canonym.open` takes the folder, or
    the result itself.
    """
    checks = check_options(rules, supports, reader)
    targets = with_matches(flattened(sources))
    request = build.Request(out, targets, listed(drop), prune, force, scheduler, checks)
    return build.build_index(request, Resolver(settings_of(options, jobs)))
