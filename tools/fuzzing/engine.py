"""One target under atheris, which ends the process: `python -m fuzzing` starts this."""

import sys
import traceback
from pathlib import Path
from random import Random

import atheris  # type: ignore[import-not-found, import-untyped, unused-ignore]


def _fuzz(name: str, folder: Path, seconds: str) -> None:
    from fuzzing.bench import Endless
    from fuzzing.targets import TARGETS
    from fuzzing.words import options, reword

    target = TARGETS[name]
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    if target.is_text:
        options()  # takes a while, which is not to count as fuzzing

    def attempt(data: bytes) -> None:
        """Keeps the shortest input for each place that raises, and goes on."""
        try:
            target.run(data)
        except (Exception, Endless) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            path = folder / f"finding-{kind}"
            if not path.exists() or len(data) < path.stat().st_size:
                path.write_bytes(data)

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        random = Random(seed)
        if target.is_text and random.randrange(4):
            return reword(data, random.choice(target.seeds), random)[:most]
        return bytes(atheris.Mutate(data, most))

    flags = [
        f"-max_total_time={seconds}",
        f"-artifact_prefix={folder}/finding-",
        "-max_len=2500",
        "-timeout=60",
        "-print_final_stats=1",
    ]
    atheris.Setup([name, str(corpus), *flags], attempt, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    # Around the whole run, as most of the RTU is imported on first use.
    with atheris.instrument_imports(include=["rtu", "rtu_tools"]):
        _fuzz(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
