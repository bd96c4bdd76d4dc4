"""What each finding code means, in a line."""

from collections.abc import Collection

from canonym.base.errors import CanonymError
from canonym.base.words import nearest

MEANINGS = {
    "unreadable": "A node cannot be parsed.",
    "metadata-invalid": "The format's own structure is broken.",
    "name-invalid": "An extension name is neither a raw name nor a URI.",
    "prefix-undefined": "No context defines the prefix of an extension name.",
    "name-collision": "Two keys have one meaning, or a key is repeated.",
    "key-unknown": "Readers must refuse a top-level key that no context defines.",
    "extension-malformed": "An extension has no name, or the list of extensions is empty.",
    "extension-unsupported": "The node needs an extension that the reader lacks.",
    "context-invalid": "A JSON-LD context is broken.",
    "context-unavailable": "A JSON-LD context cannot be loaded.",
    "declaration-malformed": "A declaration has the wrong shape, or a bad or extra field.",
    "identity-missing": "Nothing identifies a declared convention.",
    "identity-conflict": "A uuid and a URL name different conventions, or two things one @id.",
    "prefix-clash": "Two conventions on one node own the same prefix or key.",
    "composition-closed": "A convention adds a key to an object whose schema allows no more.",
    "link-dangling": "A link names something that is not there.",
    "link-cycle": "Links form a cycle where none is allowed.",
    "schema-violation": "A value breaks the schema that applies to it.",
    "checksum-mismatch": "A file differs from its recorded checksum.",
    "name-unregistered": "A well-formed name is in no registry.",
    "name-deprecated": "A name is an alias of the current one.",
    "name-ambiguous": "A name is an alias of two others.",
    "name-shadowed": "A context redefines a registered name.",
    "must-understand": "Readers that do not know an extension must refuse the node.",
    "not-portable": "Readers in common use refuse a node, or do not find it.",
    "declaration-legacy": "Conventions are declared in a draft form.",
    "declaration-duplicate": "A convention is declared twice on one node.",
    "convention-undeclared": "A convention's prefix is used without its declaration.",
    "property-unknown": "A property is not in its vocabulary, or that revision of its convention.",
    "term-undefined": "A JSON-LD processor would drop or misread a key, a type or a prefix.",
    "link-type": "A link's target is not of the expected kind.",
    "url-unversioned": "A schema URL names no fixed version.",
    "url-stale": "A URL has moved, or was never published.",
    "version-mismatch": "Two statements of one version disagree.",
    "version-mixed": "One source uses two versions of a convention.",
    "schema-unavailable": "There was no schema to check against.",
    "schema-style": "A schema file breaks its family's writing rules.",
    "consolidated-stale": "Consolidated metadata differs from the nodes' own.",
    "profile-violation": "Something that the profile demands is missing, or means something else.",
    "profile-spelling": "It means the right thing, and the profile spells it otherwise.",
    "geometry-invalid": "A CRS, bbox, period, transform, shape or scale cannot be right.",
    "coverage-mismatch": "The stated time or area is impossible, or not that of the coordinates.",
}


def no_such_name(verb: str, name: str, known: Collection[str]) -> CanonymError:
    near = nearest(name, sorted(known), 0.6)
    hint = f"did you mean {near}?" if near else "canonym explain lists the codes"
    return CanonymError(f"cannot {verb} {name!r}: there is no such code, rule or impact", hint)
