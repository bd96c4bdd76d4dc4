"""Replacing a declaration's stale URLs with those of the convention's release."""

from collections.abc import Iterator
from functools import partial

from canonym.editing.edits import Edit, steps_in
from canonym.formats.zarr.write.documents import (
    ExpandedDocument,
    Outcome,
    Proposal,
    UnsafeError,
    attempt,
    require_same,
)
from canonym.formats.zarr.write.releases import require_safe_upgrade
from canonym.names.conventions.catalogue import KnownUrl
from canonym.names.conventions.convention import Revision
from canonym.names.conventions.declarations import DECLARATIONS, Declaration


def refresh_urls(expanded: ExpandedDocument) -> Iterator[Outcome]:
    for declaration in expanded.declarations:
        stale = [field for field, url in _urls(declaration).items() if is_stale(url)]
        if not stale or declaration.legacy:  # a draft form has its own finding
            continue
        at, what = f"{declaration.pointer}/{stale[0]}", f"the stale URL of {declaration.label}"
        yield attempt("url-stale", at, what, partial(_plan_upgrade, expanded, declaration))


def is_stale(url: KnownUrl) -> bool:
    return url.moved or bool(url.revision and url.revision.unpublished)


def _urls(declaration: Declaration) -> dict[str, KnownUrl]:
    urls = {"schema_url": declaration.schema, "spec_url": declaration.spec}
    return {field: url for field, url in urls.items() if url}


def _plan_upgrade(expanded: ExpandedDocument, declaration: Declaration) -> Proposal:
    convention, urls = declaration.convention, _urls(declaration)
    if any(url.convention not in (None, convention) for url in urls.values()) or not convention:
        reason = "its uuid and its URLs name different conventions"
        raise UnsafeError(reason, "keep the uuid and the URLs of the one that is meant")
    if declaration.malformed:
        raise UnsafeError("the declaration is malformed", "canonym check says how")
    if (release := convention.release) is None:
        raise UnsafeError("the convention has no release", "pin a commit of its repository")
    hint = f"if {release.id} is meant, write {release.schema_url or release.spec_url}"
    schema = declaration.schema
    if schema and not is_stale(schema) and declaration.revision is not release:
        raise UnsafeError(f"schema_url is sound, and does not name the release {release.id}", hint)
    steps = steps_in(expanded.document, declaration.pointer)
    edits = [
        Edit("put", (*steps, field), fresh)
        for field, url in urls.items()
        if (fresh := _release_url(field, url, release, hint)) != url.url
    ]
    after, iri = expanded.after(edits), expanded.resolver.implicit_keys[DECLARATIONS]
    require_same(expanded.meaning(iri), after.meaning(iri), hint)
    moved = next(each for each in after.declarations if each.pointer == declaration.pointer)
    if moved.uri != declaration.uri or moved.revision is not release:
        raise UnsafeError("the release's URLs would not identify it", hint)
    require_safe_upgrade(after, declaration, moved)
    fields = " and ".join(str(edit.at[-1]) for edit in edits)
    verb = "name" if len(edits) > 1 else "names"
    return f"{fields} now {verb} the release {convention.label} {release.id}", edits


def _release_url(field: str, url: KnownUrl, release: Revision, hint: str) -> str:
    if url.revision is release and not is_stale(url):
        return url.url
    wanted = release.schema_url if field == "schema_url" else release.spec_url
    address, mark, section = url.url.partition("#")
    same_file = wanted is not None and address.rpartition("/")[2] == wanted.rpartition("/")[2]
    moved = tuple(url.convention.moved) if url.convention else ()
    front_page = field == "spec_url" and address.lower().rstrip("/").endswith(moved)
    if wanted and (url.revision or front_page or (url.convention and url.branch and same_file)):
        return wanted + mark + section
    if not is_stale(url) and url.version in (None, release.version) and not url.commit:
        return url.url  # a page that belongs to no one revision
    raise UnsafeError(f"{field} names a revision or a file that the catalogue does not know", hint)
