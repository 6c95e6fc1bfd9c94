"""`make bench`: Tahta beside a plain baseline. It needs Linux, and a machine with nothing to do."""

import argparse
import os
import platform
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import real_flow
from tests.benchmarks.flows import Flows, Size
from tests.benchmarks.rows import ROWS

SOURCES = "real", "sim"


def written(number):
    if number is None:
        return ""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def report(row, source, ours, plain):
    """Prints the row, and gives the number of targets missed."""
    print(f"\n{row.title} ({source} flow)")
    missed = 0
    for figure in row.figures:
        own, theirs = ours[figure.name], plain.get(figure.name)
        ratio = f"{own / theirs:.3g} ×" if theirs else ""
        verdict = ("holds" if figure.holds(own, theirs) else "MISSED") if figure.holds else ""
        missed += verdict == "MISSED"
        cells = written(own), written(theirs), ratio, figure.target, verdict
        print(f"  {figure.title:36}", *(f"{cell:>10}" for cell in cells), flush=True)
    return missed


def run(flows, rows, sources):
    began, missed = time.monotonic(), 0
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, load {os.getloadavg()[0]}")
    print(" " * 38, *(f"{title:>10}" for title in ("Tahta", "baseline", "ratio", "target")))
    for row in rows:
        for source in sources[-1:] if row.one_flow else sources:
            missed += report(row, source, *row.take(flows, source))
    print(f"\n{time.monotonic() - began:.0f} s. Targets missed: {missed}")
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--flow", choices=SOURCES, help="only this one")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the flows for next time")
    parser.add_argument(
        "--history", type=float, default=1, metavar="SHARE", help="0.1 shrinks its day and store"
    )
    parser.add_argument(
        "--recording", type=int, default=Size.recording, metavar="MESSAGES", help="a day's size"
    )
    asked = parser.parse_args()
    if unknown := [name for name in asked.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; the rows are {', '.join(ROWS)}")
    sources = [asked.flow] if asked.flow else list(SOURCES)
    if "real" in sources and not real_flow.AVAILABLE:
        print(f"Real flow is skipped: there is none in {real_flow.DATA}")
        sources.remove("real")
    with TemporaryDirectory(prefix="tahta-bench-") as scratch:
        folder = asked.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        sys.exit(
            run(
                Flows(folder, Size(history=asked.history, recording=asked.recording)),
                [ROWS[name] for name in asked.rows or ROWS],
                sources,
            )
            > 0
        )


if __name__ == "__main__":
    main()
