"""However valid files are damaged, every stage gives a result or an error of ours."""

from random import Random

import pytest

from canonym.base.errors import CanonymError

from support.mutations import mutated, with_damaged_bytes
from support.pipeline import files_of, run_stages
from support.seeds import SEEDS

ROUNDS = 20


@pytest.mark.parametrize("name", SEEDS)
def test_the_undamaged_files_reach_every_stage(name):
    results = run_stages(files_of(SEEDS[name]))
    assert not [result for result in results.values() if isinstance(result, CanonymError)]
    assert not results["check"].nothing_checked
    assert not {"unreadable", "metadata-invalid"} & {f.code for f in results["check"].findings}


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files_are_checked_or_refused(name):
    checked = 0
    for number in range(ROUNDS):
        random, case = Random(f"{name} {number}"), SEEDS[name]
        for _ in range(random.randint(1, 5)):
            case = mutated(case, random)
        files = files_of(case)
        results = run_stages(files if number % 5 else with_damaged_bytes(files, random))
        if isinstance(report := results.get("check", results.get("read")), CanonymError):
            assert str(report)
        else:
            assert all(finding.message and finding.hint for finding in report.findings)
            checked += 1
    assert checked, "no damaged file got past the reader"
