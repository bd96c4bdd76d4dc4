import json

import pytest

from canonym.base.files import BUNDLE
from canonym.values.licences import licence_uri

SPDX = "http://spdx.org/licenses/"
SPELLINGS = {
    "CC-BY-4.0": [
        "CC BY 4.0",
        "CC-BY 4.0 International",
        "spdx:cc-by-4.0",
        "https://spdx.org/licenses/CC-BY-4.0.html",
        "https://creativecommons.org/licenses/by/4.0/",
        "http://creativecommons.org/licenses/by/4.0/legalcode.en",
        "Creative Commons Attribution 4.0 International License",
        "Creative Commons Attribution 4.0 International (CC BY 4.0)",
        "CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/).",
    ],
    "CC-BY-NC-SA-4.0": ["Creative Commons Attribution-NonCommercial-ShareAlike 4.0"],
    "CC-BY-3.0-IGO": ["CC BY 3.0 IGO", "https://creativecommons.org/licenses/by/3.0/igo/"],
    "CC0-1.0": ["CC0", "CC0 1.0 Universal", "https://creativecommons.org/publicdomain/zero/1.0/"],
    "Apache-2.0": [
        "Apache License, Version 2.0",
        "https://www.apache.org/licenses/LICENSE-2.0",
        "https://opensource.org/license/apache-2-0",
    ],
    "MIT": ["The MIT License", "https://opensource.org/licenses/MIT"],
    "ODbL-1.0": ["ODbL v1.0", "https://opendatacommons.org/licenses/odbl/1-0/"],
    "ODC-By-1.0": ["https://opendatacommons.org/licenses/by/1.0/"],
    "OGL-UK-3.0": ["http://www.nationalarchives.gov.uk/doc/open-government-licence/version/3/"],
}


@pytest.mark.parametrize("spdx_id", SPELLINGS)
def test_spellings_of_one_licence(spdx_id):
    for text in SPELLINGS[spdx_id]:
        assert licence_uri(text) == SPDX + spdx_id, text


@pytest.mark.parametrize(
    "text",
    [
        *("", "CC-BY", "CC BY 5.0", "BSD", "GPL", "Apache", "public domain", "proprietary"),
        *("MIT OR Apache-2.0", "not CC BY 4.0", "CC BY 4.0 (except the maps)", "CC BY 4.0?"),
        "CC BY 4.0 (https://creativecommons.org/licenses/by-nc/4.0/)",
        "https://creativecommons.org/licenses/by/",
        "https://data.example/licenses/MIT",
    ],
)
def test_text_that_settles_no_one_licence(text):
    assert licence_uri(text) is None


def test_each_id_is_itself_and_no_name_gives_another_licence():
    table = json.loads((BUNDLE / "licences" / "spdx.json").read_bytes())
    for spdx_id, name in table["names"].items():
        assert licence_uri(spdx_id.upper()) == licence_uri(SPDX + spdx_id) == SPDX + spdx_id
        assert licence_uri(name) in (SPDX + spdx_id, None)
