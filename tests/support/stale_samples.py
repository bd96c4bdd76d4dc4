"""Documents that `fix` has work to do on."""

import json

import canonym

from support.samples import PROJ, RAW, SPATIAL, array, declaring, group


def pinned(repository, uuid, ref, name):
    tag = ref if len(ref) == 40 else f"refs/tags/{ref}"
    return {
        "schema_url": f"{RAW}/{repository}/{tag}/schema.json",
        "spec_url": f"https://github.com/{repository}/blob/{ref}/README.md",
        "uuid": uuid,
        "name": name,
    }


OLD_PROJ = pinned("zarr-conventions/geo-proj", PROJ["uuid"], "v1", "proj:")
NEW_PROJ = pinned("zarr-conventions/proj", PROJ["uuid"], "v0.1", "proj:")
OLD_SPATIAL = pinned("zarr-conventions/spatial", SPATIAL["uuid"], "v1", "spatial:")
NEW_SPATIAL = pinned("zarr-conventions/spatial", SPATIAL["uuid"], "v0.1", "spatial:")


def located(declaration=OLD_PROJ, **more):
    return declaring(declaration, **{"proj__code": "EPSG:4326", **more})


def consolidated(nodes):
    """The nodes, with a copy of each in every group above it."""
    result = dict(nodes)
    for path, document in nodes.items():
        prefix = path.rstrip("/") + "/"
        copies = {
            other.removeprefix(prefix): copy
            for other, copy in nodes.items()
            if other != path and other.startswith(prefix)
        }
        if copies:
            block = {"kind": "inline", "must_understand": False, "metadata": copies}
            result[path] = document | {"consolidated_metadata": block}
    return result


def tree(declaration=OLD_PROJ):
    return consolidated(
        {
            "/": group(located(declaration)),
            "/a": array(located(declaration)),
            "/g": group(),
            "/g/b": array(located(declaration, units="K")),
        }
    )


def snapshot(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def fixed(folder, document, **options):
    """The document after `fix --write`, and the result. A second run must change nothing."""
    file = folder / "document.json"
    file.write_text(json.dumps(document, indent=2))
    result = canonym.fix(file, write=True, **options)
    assert canonym.fix(file, **options).diff == ""
    return json.loads(file.read_text()), result


def refusal(folder, document, **options):
    """Why `fix --write` leaves this document as it is."""
    after, result = fixed(folder, document, **options)
    assert after == document
    assert (result.repairs, result.written) == ([], [])
    (finding,) = result.left_alone
    assert finding.hint
    return finding.message
