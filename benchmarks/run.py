"""Runs the benchmarks, and prints the hardware and a Markdown table.

    python benchmarks/run.py [NAME ...] [--quick]

The exit code is 1 if a job broke or its two sides disagreed. A missed target only shows in the table.
"""

import argparse
import multiprocessing
import os
import platform
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from measuring import Measurement, Timing

JOBS = Path(__file__).resolve().parent / "jobs"
HEADINGS = ("Job", "Overbound", "Against", "Its time", "Overbound is", "Agreement", "Target", "Note")


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        models = (line for line in cpuinfo.read_text().splitlines() if line.startswith("model name"))
        processor = next(models, processor).rpartition(": ")[2]
    parts = [processor, f"{os.cpu_count()} cores"]
    if hasattr(os, "sysconf"):
        parts.append(f"{os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES') / 1e9:.0f} GB")
    parts += [f"{platform.system()} {platform.machine()}", f"Python {platform.python_version()}"]
    return ", ".join([*parts, *(f"{name} {version(name)}" for name in ("numpy", "numba"))])


def row(measured: Measurement) -> str:
    other = measured.other
    outcome = {True: ": met", False: ": **missed**", None: ""}[measured.met]
    return _line(
        measured.job,
        _times(measured.product),
        measured.against,
        _times(other) if other else "",
        _ratio(other.wall_s / measured.product.wall_s) if other else "",
        measured.agreement,
        measured.target + outcome,
        measured.note,
    )


def run_job(name: str, quick: bool) -> list[Measurement]:
    measurements: list[Measurement] = import_module(f"jobs.{name}").run(quick)
    return measurements


def main() -> int:
    known = sorted(path.stem for path in JOBS.glob("[!_]*.py"))
    parser = argparse.ArgumentParser(description="Time Overbound beside its peers and baselines.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}; default: all")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that the jobs work")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no job is called {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}")
    # One-core figures mean one thread, on both sides.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    print(f"{hardware()}\n\n{_line(*HEADINGS)}\n{'|---' * len(HEADINGS)}|", flush=True)
    failed = False
    for name in arguments.names or known:
        # A process of its own keeps one job's imports and memory out of the next one's figures.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            try:
                print(
                    *map(row, process.submit(run_job, name, arguments.quick).result()), sep="\n", flush=True
                )
            except Exception as error:
                traceback.print_exc()
                print(_line(name, *[""] * 6, f"**failed**: {type(error).__name__}: {error}"), flush=True)
                failed = True
    return int(failed)


def _ratio(speed: float) -> str:
    return f"{speed:,.2f}× as fast" if speed >= 1 else f"**{1 / speed:,.2f}× slower**"


def _times(timing: Timing) -> str:
    wall, cpu = (f"{s:.3g}" if s < 100 else f"{s:,.0f}" for s in (timing.wall_s, timing.cpu_s))
    return f"{wall} s ({cpu} s CPU)"


def _line(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    sys.exit(main())
