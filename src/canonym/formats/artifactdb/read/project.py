"""An ArtifactDB project: JSON documents that each give their own `path` from its root.

No file marks the root. It is the folder from which the documents' paths are true.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.iri import decode_name
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json
from canonym.base.node_paths import join_path
from canonym.formats.artifactdb.read.checksums import Checksums
from canonym.formats.artifactdb.read.files import JsonFolder, subfolders
from canonym.formats.artifactdb.read.shapes import is_document
from canonym.formats.artifactdb.read.takane import MARKER
from canonym.model import Candidate, RawNode, Source
from canonym.storage.interface import Listing, Place, child_key
from canonym.storage.layouts import NODE_FILES

_OTHER_STORES = frozenset({*NODE_FILES, MARKER})
# Every folder of a walk is asked whether it is a project, so the look ahead is bounded. A root
# that it misses is still read, one folder further down, as a part of a project.
_FOLDERS_AHEAD = {True: 24, False: 400}  # by Candidate.walking
_FOLDERS_AT_ONCE = 24  # on a server
_FILES_AHEAD = 4  # in each folder


@dataclass(slots=True, kw_only=True)
class ArtifactNode(RawNode):
    """A document of a project."""

    data: Place | None = None  # the file that it describes, if that can be looked for
    checksums: Checksums = field(default_factory=Checksums, repr=False, compare=False)
    describes_itself: bool = False  # `path` names the document's own file
    base: str = ""  # the path of the source's folder in the project, if that is not the root
    beside_unreadable: bool = False  # some pointers of the project could not be read
    # The project's documents that give a wrong `path`: from where each is stored to its node.
    misplaced: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_root(self) -> bool:
        """A project has no one root: each document that is no other's child is one."""
        return isinstance(self.document, dict) and not self.document.get("is_child")


def project_path(written: Json) -> str | None:
    """Normalises a path from the project root; None if it names nothing inside the project."""
    if not isinstance(written, str) or written.startswith("/") or "\0" in written:
        return None
    return (join_path("/", written) or "/")[1:] or None


def _path_of(document: Json) -> str | None:
    return project_path(document.get("path")) if isinstance(document, dict) else None


def _document_files(path: str) -> tuple[str, ...]:
    """The files that may hold the document with this path."""
    return (f"{path}.json", path) if path.endswith(".json") else (f"{path}.json",)


def _base_of(path: str, file: str) -> str | None:
    """The scanned folder's path within its project, given a file and the `path` it states."""
    for expected in _document_files(path):
        if expected == file or expected.endswith(f"/{file}"):
            return expected.removesuffix(file).rstrip("/")
    return None


def _is_of_inner_project(path: str | None, file: str) -> bool:
    return path is not None and any(
        file.endswith(f"/{expected}") for expected in _document_files(path)
    )


def _may_be_damaged(value: Json) -> bool:
    """Whether JSON beside a data file of the same name could be a damaged document."""
    return not isinstance(value, dict) or not value or "md5sum" in value or "path" in value


def _json_files(listing: Listing) -> list[str]:
    """The JSON files that are not data: `x.json` is data when `x.json.json` describes it."""
    names = set(listing.files)
    return [
        name
        for name in listing.files
        if name.endswith(".json") and f"{name}.json" not in names and not name.startswith("._")
    ]


def _find_base(tree: JsonFolder, listing: Listing, walking: bool) -> str | None:
    """The folder's path in its project, empty at the root; None if it is in no project."""

    def look(folder: str) -> tuple[dict[str, Json], list[str]]:
        """A few of a folder's likely documents, and its subfolders."""
        try:
            found = tree.listing(folder) if folder else listing
        except SourceError:
            return {}, []  # whoever reads that folder reports it
        if folder and not _OTHER_STORES.isdisjoint(found.files):
            return {}, []
        names = set(found.files)
        likely = sorted(_json_files(found), key=lambda name: name[:-5] not in names)
        files = [child_key(folder, name) for name in likely[:_FILES_AHEAD]]
        values = tree.each(tree.glance, files)
        return dict(zip(files, values, strict=True)), subfolders(folder, found)

    votes: Counter[str] = Counter()
    has_misplaced_document = False
    pending, left = [""], _FOLDERS_AHEAD[walking]
    while level := pending[: min(left, _FOLDERS_AT_ONCE)]:
        pending, left = pending[len(level) :], left - len(level)
        for values, below in tree.each(look, level):
            for file, document in values.items():
                if is_document(document):
                    path = _path_of(document)
                    if path is not None and (base := _base_of(path, file)) is not None:
                        votes[base] += 1
                    elif "/" not in file:
                        has_misplaced_document = True
            if votes[""]:
                return ""
            pending += below
    if has_misplaced_document and not votes:
        return ""
    return votes.most_common(1)[0][0] if votes else None


class _Project:
    def __init__(self, tree: JsonFolder, base: str, renamed: bool) -> None:
        self.tree = tree
        self.renamed = renamed
        self.base = base
        self.gaps: list[str] = []
        self._listed: set[str] | None = None  # on a server, the files that the last scan saw
        self._unused: dict[str, Parsed] | None = None  # there, the first scan serves twice
        if base:
            self.gaps.append(
                f"this folder is only the part {base}/ of its project, so what lies outside it"
                " was not looked for; give the project's root"
            )

    def _may_enter(self, folder: str, listing: Listing) -> bool:
        # Through a link, every document would be met again at a place that is not its path.
        return _OTHER_STORES.isdisjoint(listing.files) and not self.tree.is_link(folder)

    def scan(self) -> tuple[dict[str, Parsed], dict[str, Listing]]:
        """The documents by file, and the listing of each folder."""
        listings = dict(self.tree.walk(self.gaps, self._may_enter))
        if self.tree.top.storage.remote:
            self._listed = {child_key(at, name) for at in listings for name in listings[at].files}
        documents: dict[str, Parsed] = {}
        doubtful: dict[str, Parsed] = {}
        files = [child_key(at, name) for at in listings for name in _json_files(listings[at])]
        for file, parsed in zip(files, self.tree.each(self.tree.parse, files), strict=True):
            value, path = parsed.value, _path_of(parsed.value)
            if self._in_place(file, parsed):
                documents[file] = parsed
            elif value is None or (is_document(value) and _is_of_inner_project(path, file)):
                doubtful[file] = parsed
            elif is_document(value):
                documents[file] = parsed
            elif _may_be_damaged(value) and self._has_data(file):
                doubtful[file] = parsed
        # Beside sound documents these are broken ones; on their own they are another source.
        tops = {file.partition("/")[0] for file in documents}
        for file, parsed in doubtful.items():
            near = "/" not in file or file.partition("/")[0] in tops
            if near or (parsed.value is None and self._has_data(file)):
                documents[file] = parsed
        return documents, listings

    def unclaimed(self) -> Listing:
        documents, listings = self.scan()
        self._unused = documents if self.tree.top.storage.remote else None
        ours = {""}
        for file in documents:
            while file := file.rpartition("/")[0]:
                ours.add(file)
        taken = {*documents, *(file.removesuffix(".json") for file in documents)}
        files = [child_key(folder, name) for folder in ours for name in listings[folder].files]
        folders = [child_key(folder, name) for folder in ours for name in listings[folder].folders]
        folders = [at for at in folders if at not in ours and not self.tree.is_link(at)]
        return Listing(sorted(set(files) - taken), sorted(folders))

    def nodes(self) -> Iterator[RawNode]:
        documents, self._unused = self._unused or self.scan()[0], None
        broken = bool(self.gaps) or any(parsed.value is None for parsed in documents.values())
        misplaced: dict[str, str] = {}
        nodes: dict[str, ArtifactNode] = {}
        # A document in its right place has the first claim to its path.
        for file in sorted(documents, key=lambda file: not self._in_place(file, documents[file])):
            node = self._node(file, documents[file])
            node.beside_unreadable, node.misplaced = broken, misplaced
            for path in (node.path, self._default_path(file), "/" + child_key(self.base, file)):
                if path not in nodes:
                    node.path = path
                    break
            while node.path in nodes:
                node.path += ".json"
            nodes[node.path] = node
            if not self._in_place(file, documents[file]):
                misplaced[self._default_path(file)] = node.path
        if self.renamed and nodes:
            first = nodes[min(nodes)]
            message = f"the paths here start with {self.base}/, but the folder has another name"
            hint = f"move the folder back to {self.base}, or write the objects again"
            first.problems = [*first.problems, Problem("artifactdb-path", "/path", message, hint)]
        ordered = [nodes[path] for path in sorted(nodes)]
        summed = (node.data for node in ordered if node.data and "md5sum" in node.document)
        checksums = Checksums(summed, self.tree.limits)
        for node in ordered:
            node.checksums = checksums
        yield from ordered

    def _in_place(self, file: str, parsed: Parsed) -> bool:
        path = _path_of(parsed.value)
        return path is not None and _base_of(path, file) == self.base

    def _has_data(self, file: str) -> bool:
        data = file.removesuffix(".json")
        return self.tree.has(data) if self._listed is None else data in self._listed

    def _default_path(self, file: str) -> str:
        described = file.removesuffix(".json") if self._has_data(file) else file
        return "/" + child_key(self.base, described)

    def _node(self, file: str, parsed: Parsed) -> ArtifactNode:
        path, true_path = _path_of(parsed.value), self._default_path(file)
        node_path, files = true_path if path is None else f"/{path}", (self.tree.place(file).key,)
        node = ArtifactNode(node_path, "artifactdb", parsed.value, None, parsed.problems, files)
        node.base = self.base
        if self._in_place(file, parsed):
            node.describes_itself = path == child_key(self.base, file)
            if not node.describes_itself:
                node.data = self.tree.place(file.removesuffix(".json"))
        elif path is not None:
            stored_as, expected = child_key(self.base, file), _document_files(path)[-1]
            message = f'path is "{path}", but the document is stored as {stored_as}'
            hint = f'write "path": "{true_path[1:]}", or move the document to {expected}'
            node.problems = [*node.problems, Problem("artifactdb-path", "/path", message, hint)]
        return node


def folder_source(candidate: Candidate, place: Place, listing: Listing) -> Source | None:
    tree = JsonFolder(place, candidate.settings.limits)
    base = _find_base(tree, listing, candidate.walking)
    if base is None:
        return None
    name = decode_name(place.iri.rpartition("/")[2])
    renamed = candidate.walking and base.rpartition("/")[2] not in ("", name)
    project = _Project(tree, base, renamed)
    source = candidate.source("artifactdb", project.nodes)
    source.place, source.gaps, source.unclaimed = place, project.gaps, project.unclaimed()
    return source


def lone_source(candidate: Candidate, parsed: Parsed) -> Source:
    path, place = _path_of(parsed.value), candidate.place
    node = ArtifactNode(f"/{path or ''}", "artifactdb", parsed.value, None, parsed.problems)
    if path is not None and place is not None:
        # The data file is found by the document's own file name, never by a path written in it.
        written, name = path.rpartition("/")[2], place.key.rpartition("/")[2]
        if name == f"{written}.json":
            node.data = Place(place.storage, place.key.removesuffix(".json"))
        node.describes_itself = name == written
    return candidate.source("artifactdb", lambda: iter([node]), "lone")
