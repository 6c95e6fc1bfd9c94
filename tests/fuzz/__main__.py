"""`make fuzz`: each target in turn under atheris, or with --sweep every field with every value."""

import argparse
import random
import subprocess
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

from tests.fuzz.damage import HOSTILE, damaged, fields_of

KEPT = Path(".fuzz")
"""What each target has learnt, and any input that broke it."""
PARSERS = (
    *(f"tui.adapters.{name}.codec" for name in ("algolab", "matriks", "stream", "tip")),
    *(f"tui.{name}" for name in ("core", "domain", "system", "config", "ports", "tabular")),
    "tui.adapters.common",
    "tui.replay",
    "tui.api.transport",
    "tui.engine.checkpoints",
    "tui.marketdata.snapshot",
    "tui.ui.layouts",
)
LIMITS = ("-timeout=5", "-rss_limit_mb=1024", "-max_len=8192")


def fuzz(name, seconds):
    import atheris

    with atheris.instrument_imports(include=PARSERS):
        from tests.fuzz.targets import TARGETS
    target, corpus = TARGETS[name], KEPT / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds):
        (corpus / f"seed-{number}").write_bytes(seed)

    def mutate(data, most, seed):
        chance = random.Random(seed)
        if (way := chance.random()) < 0.4:
            return damaged(data, chance.randrange(1000), chance.choice(HOSTILE))[:most]
        if way < 0.5:
            return (data + b"\n" + chance.choice(target.seeds))[:most]
        return atheris.Mutate(data, most)

    def check(data):
        target.check(data)

    options = [f"-max_total_time={seconds}", f"-artifact_prefix={KEPT}/{name}-", *LIMITS]
    options += ["-verbosity=0", "-print_final_stats=1"]
    atheris.Setup([name, *options, str(corpus)], check, custom_mutator=mutate)
    atheris.Fuzz()


def sweep(target):
    """Whether all was well. Each place that fails is shown once."""
    failures, count = Counter(), 0
    for seed in target.seeds:
        for field in range(len(fields_of(seed))):
            for value in HOSTILE:
                message, began, count = damaged(seed, field, value), time.process_time(), count + 1
                try:
                    target.check(message)
                    assert time.process_time() - began < 1, "it took over a second"
                except Exception as error:
                    frames = traceback.extract_tb(error.__traceback__)[-3:]
                    place = tuple(f"{Path(one.filename).name}:{one.lineno}" for one in frames)
                    if not failures[place]:
                        print(*place, repr(error)[:300], f"\n  {value[:40]} in {message[:300]}")
                    failures[place] += 1
    print(f"{count} inputs, {failures.total()} failed")
    return not failures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help="all, if none is named")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    parser.add_argument("--sweep", action="store_true")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        fuzz(options.targets[0], options.seconds)
    from tests.fuzz.targets import TARGETS

    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"there is no {', '.join(unknown)}; the targets are {', '.join(TARGETS)}")
    failed = []
    for name in options.targets or TARGETS:
        print(f"== {name}", flush=True)
        # Atheris ends its process, and must see each module being imported.
        again = [sys.executable, "-m", "tests.fuzz", name, f"--seconds={options.seconds}", "--here"]
        if not (sweep(TARGETS[name]) if options.sweep else subprocess.call(again) == 0):
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
