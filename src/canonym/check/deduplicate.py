"""Keeps one finding for each fault, where several checks report the same one."""

from collections.abc import Iterable

from canonym.base.findings import Finding

# A finding is dropped if its node has one of the listed codes at or above its pointer.
_HIDDEN_BY_ANCESTOR = {
    "metadata-invalid": ("extension-malformed", "name-invalid", "prefix-undefined", "key-unknown"),
    "extension-unsupported": ("name-invalid", "prefix-undefined"),
    "schema-unavailable": ("identity-conflict",),
    "url-stale": ("identity-conflict",),
    "url-unversioned": ("identity-conflict",),
    "version-mismatch": ("identity-conflict",),
    "version-mixed": ("identity-conflict", "declaration-duplicate"),
    "prefix-clash": ("identity-conflict",),
    "property-unknown": ("composition-closed",),
    "schema-violation": ("metadata-invalid",),
}
# The same, but only at exactly its pointer.
_HIDDEN_AT_SAME_POINTER = {
    "geometry-invalid": ("schema-violation", "metadata-invalid"),
    "link-dangling": ("schema-violation",),
    "link-type": ("link-cycle",),
    "must-understand": ("extension-unsupported", "name-shadowed"),
    "name-unregistered": ("metadata-invalid",),
    "property-unknown": ("schema-violation",),
    "schema-violation": ("composition-closed",),
}


def deduplicate(findings: Iterable[Finding]) -> list[Finding]:
    distinct = dict.fromkeys(findings)
    anywhere = {(each.path, each.code, each.pointer) for each in distinct}
    harmful = {(each.path, each.code, each.pointer) for each in distinct if each.impact != "form"}
    errors = {(each.path, each.code, each.pointer) for each in distinct if each.severity == "error"}

    def is_covered(finding: Finding) -> bool:
        path, at = finding.path, finding.pointer
        # Harm is not hidden behind a fault of form, or `--ignore form` would pass over both.
        places = anywhere if finding.impact == "form" else harmful
        is_mild_link = finding.code == "link-type" and finding.severity != "error"
        if is_mild_link and (path, finding.code, at) in errors:  # a format has judged it itself
            return True
        is_mild_fault = finding.code == "metadata-invalid" and finding.severity != "error"
        if is_mild_fault and at and (path, "not-portable", at) in places:  # that names the reader
            return True
        if any(
            (path, code, at) in places for code in _HIDDEN_AT_SAME_POINTER.get(finding.code, ())
        ):
            return True
        codes = _HIDDEN_BY_ANCESTOR.get(finding.code, ())
        while codes and at:
            if any((path, code, at) in places for code in codes):
                return True
            at = at.rpartition("/")[0]
        return False

    return [finding for finding in distinct if not is_covered(finding)]
