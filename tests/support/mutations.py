"""Random damage to a case: of its values, its keys and its bytes."""

import json
import math

from canonym.base.json_values import copied

from support.seeds import SEEDS

TEXTS = [
    *("", " ", "/", "//", ".", "..", "../..", "#", "#/", "##", "~", "%", "%zz", ":", "a:", ":a"),
    *("\0", "\n", "\x1b[2J", "\ud800", "\udc80", "\uffff", "é", "²", "٣", '"', "\\", "<b>", "{0}"),
    *("(", "[", "*", "**", "_:", "-1", "0", "1e999", "9" * 5000, "a" * 300, "a b", "urn:", "tag:"),
    *("https://", "https://[", "https://a.example:b/", "https://a.example/[1]#a#b", "urn:uuid:"),
]
KEYWORDS = [
    *("@context", "@id", "@type", "@vocab", "@base", "@import", "@list", "@set", "@nest", "@none"),
    *("@index", "@included", "@direction", "@prefix", "@protected", "@propagate", "@container"),
    *("$ref", "$id", "$anchor", "$dynamicRef", "not", "if", "then", "items", "dependencies"),
    *("uniqueItems", "maxItems", "format", "propertyNames", "unevaluatedProperties", "<<", "mask"),
]
VALUES = [
    *(None, True, False, 0, 1, -1, 2, 3, 0.5, -0.0, 2**64, 10**400, 1e308, math.nan, math.inf),
    *([], [[]], [None], [{}], [""], {}, {"": {}}, {"$ref": "#"}, {"name": []}),
]
BYTES = [b"\xff", b"\0", b"\xef\xbb\xbf", b"\\ud800", b"9" * 4400, b"{", b'"', b",", b"!", b"&a "]


def slots(value):
    """Each object or list inside a value, with each of its keys or indexes."""
    for key in value if type(value) is dict else range(len(value)) if type(value) is list else ():
        yield value, key
        yield from slots(value[key])


_SEED_SLOTS = [slot for case in SEEDS.values() for file in case.values() for slot in slots(file)]


def _text(random, near):
    holder, key = random.choice(near if random.random() < 0.5 else _SEED_SLOTS)
    known = [each for each in (key, holder[key]) if isinstance(each, str)]
    return random.choice(random.choice([TEXTS, TEXTS, KEYWORDS, known or TEXTS, known or TEXTS]))


def _edited(random, text, near):
    start = random.choice([0, len(text), random.randint(0, len(text))])
    end = random.choice([start, start, start + 1, len(text)])
    return text[:start] + _text(random, near) + text[end:]


def _value(random, old, near):
    roll = random.random()
    if roll < 0.3 and isinstance(old, str):
        return _edited(random, old, near)
    if roll < 0.6:
        return copied(random.choice(VALUES))
    if roll < 0.75:
        return _text(random, near)
    if roll < 0.85:
        return random.choice([[old], [old, copied(old)], {_text(random, near): old}])
    holder, key = random.choice(random.choice([near, _SEED_SLOTS]))
    return copied(holder[key])


def mutated(case, random):
    """A copy of the case with one value or key replaced, removed or added."""
    case = json.loads(json.dumps(case))  # unshares what the seeds use twice
    near = list(slots(case))
    holder, key = random.choice(near)
    roll = random.random()
    if roll < 0.65 or holder is case:
        holder[key] = _value(random, holder[key], near)
    elif roll < 0.73:
        del holder[key]
    elif type(holder) is list:
        holder.append(_value(random, copied(holder[key]), near))
    elif roll < 0.85:
        renamed = _edited(random, key, near)
        holder[renamed] = holder.pop(key)
    elif roll < 0.93:
        holder[_text(random, near)] = _value(random, copied(holder[key]), near)
    else:
        other, name = random.choice(_SEED_SLOTS)
        holder[str(name)] = copied(other[name])
    return case


def with_damaged_bytes(files, random):
    name = random.choice(sorted(files))
    data = files[name]
    start = random.randint(0, len(data))
    end = random.choice([start, start + 1, start + 8, len(data)])
    return files | {name: data[:start] + random.choice([b"", *BYTES]) + data[end:]}
