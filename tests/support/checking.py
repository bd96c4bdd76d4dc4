"""Running `check` in process, on documents that tests write."""

import json

import canonym

from support.samples import MULTISCALES, declaring, group

BOX_URL = "https://a.example/v1/s.json"
BOX = {"schema_url": BOX_URL, "name": "box"}
UUID = "2dc8d146-3932-4e08-8542-06aa0e826508"
OTHER_UUID = "ef154843-db6c-41c3-8ccf-64294a8fa889"


def report(*sources, rules=(), supports=None, ignore=(), **options):
    return canonym.open(*sources, **options).check(rules, supports, ignore)


def codes(source, **options):
    return [finding.code for finding in report(source, **options)]


def places(source, **options):
    return [(finding.code, finding.path, finding.pointer) for finding in report(source, **options)]


def declares(*declarations, **attributes):
    return group(declaring(*declarations, **attributes))


def pyramid(*levels):
    """Each level is an asset, or an asset and the one that it is derived from."""
    layout = [
        {"asset": level}
        if isinstance(level, str)
        else {"asset": level[0], "derived_from": level[1], "transform": {"scale": [2, 2]}}
        for level in levels
    ]
    return declares(MULTISCALES, multiscales={"layout": layout})


def of_attributes(schema, **more):
    """A convention's schema, from that of its node's attributes."""
    return {"properties": {"attributes": schema}, **more}


def saved(file, content):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return file
