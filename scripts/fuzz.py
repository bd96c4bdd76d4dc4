"""Coverage-guided fuzzing of the whole pipeline, from damaged files to every report.

    pip install atheris
    python scripts/fuzz.py FOLDER -max_total_time=600    # further options are libFuzzer's
    python scripts/fuzz.py FOLDER/faults/NAME.json       # run one saved input again

FOLDER keeps the corpus between runs. The first input of each distinct fault is saved in
FOLDER/faults with its traceback, and the run goes on.
"""

import json
import pkgutil
import signal
import sys
import traceback
from importlib import import_module
from pathlib import Path
from random import Random

import atheris

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

with atheris.instrument_imports(include=["canonym"]):
    import canonym

    for module in pkgutil.walk_packages(canonym.__path__, "canonym."):
        if module.name != "canonym.__main__":
            import_module(module.name)

from support.mutations import mutated, with_damaged_bytes
from support.pipeline import files_of, run_stages
from support.seeds import SEEDS

CPU_SECONDS = 10  # an input that takes longer counts as a hang


def encoded(case, damage=None):
    """An input is a case, and the seed of the damage to its bytes if there is to be any."""
    return json.dumps([case, damage]).encode()


def mutate(data, max_size, seed):
    random = Random(seed)
    case = json.loads(data)[0] if data.strip() else random.choice(list(SEEDS.values()))
    for _ in range(random.choice([1, 1, 2, 4])):
        case = mutated(case, random)
    result = encoded(case, seed if random.random() < 0.05 else None)
    return result if len(result) <= max_size else data


def run(data):
    case, damage = json.loads(data)
    files = files_of(case)
    run_stages(files if damage is None else with_damaged_bytes(files, Random(damage)))


class Hang(BaseException):
    """Not an Exception, so that no handler in the code under test takes it for its own."""


def interrupt(*_):
    raise Hang


def try_input(data, faults):
    if not data.strip():
        return
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS)
    try:
        run(data)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception either
        frames = traceback.extract_tb(error.__traceback__)
        last = [each for each in frames if "canonym" in Path(each.filename).parts] or frames
        name = f"{type(error).__name__}-{Path(last[-1].filename).stem}-{last[-1].lineno}"
        if not (file := faults / f"{name}.json").exists():
            file.write_bytes(data)
            file.with_suffix(".txt").write_text(traceback.format_exc(), errors="backslashreplace")
            print("fault:", file, file=sys.stderr)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def main(target, *options):
    if target.is_file():
        run(target.read_bytes())
        return
    corpus, faults = target / "corpus", target / "faults"
    for folder in (corpus, faults):
        folder.mkdir(parents=True, exist_ok=True)
    for name, case in SEEDS.items():
        (corpus / name).write_bytes(encoded(case))
    signal.signal(signal.SIGVTALRM, interrupt)
    defaults = ["-max_len=30000", "-len_control=0", f"-artifact_prefix={faults}/"]
    atheris.Setup(
        [sys.argv[0], str(corpus), *defaults, *options],
        lambda data: try_input(data, faults),
        custom_mutator=mutate,
    )
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *sys.argv[2:])
