import pytest

from canonym.values.identifiers import identifier_uri

SPELLINGS = {
    "https://doi.org/10.5067/ab-1": [
        *("10.5067/AB-1", "doi:10.5067/ab-1", "DOI: 10.5067/AB-1", "doi.org/10.5067/AB-1"),
        *("http://dx.doi.org/10.5067%2FAB-1", "doi:https://doi.org/10.5067/AB-1"),
    ],
    "https://doi.org/10.1000/a%3C1%3E%23": ["doi:10.1000/A<1>#"],
    "https://orcid.org/0000-0002-1825-0097": [
        *("ORCID: 0000-0002-1825-0097", "http://orcid.org/0000000218250097/"),
    ],
    "https://orcid.org/0000-0002-1694-233X": ["orcid.org/0000-0002-1694-233x"],
    "https://ror.org/03yrm5c26": ["ror:03YRM5C26", "ror.org/03yrm5c26"],
}


@pytest.mark.parametrize("uri", SPELLINGS)
def test_spellings_of_one_identifier(uri):
    for text in (uri, *SPELLINGS[uri]):
        assert identifier_uri(text) == uri, text


@pytest.mark.parametrize(
    "text",
    [
        *("", "2024", "10.5/2", "see doi:10.5067/AB-1", "10.5067/a,10.5067/b", "10.5067/\ud800"),
        *("0000-0002-1825-0097", "orcid:0000-0002-1825-0098", "03yrm5c26", "ror:03yrm5c27"),
    ],
)
def test_what_is_not_one_sound_identifier(text):
    assert identifier_uri(text) is None
