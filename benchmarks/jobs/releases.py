"""Whole commands against the first release, which is taken from git and run on the same cases."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from checking import Checked, timed_check
from jobs.reports import write_threats
from measuring import Measurement, require

_ROOT = Path(__file__).resolve().parents[2]
_FIRST_RELEASE = "eb57d71"
_REAL_DAYS = _ROOT.parent / "shared/acceptance/gps-2010-07-01.toml"


def _installed(folder: Path, commit: str) -> Path:
    """Both sides are installed alike, with their bytecode, on this environment's libraries."""
    source, target = folder / f"{commit}-source", folder / commit
    subprocess.run(["git", "archive", f"--output={source}.zip", commit], cwd=_ROOT, check=True)
    shutil.unpack_archive(f"{source}.zip", source)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target"]
    subprocess.run([*pip, target, source], check=True, capture_output=True)
    return target


def run(quick: bool) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old, new = _installed(folder, _FIRST_RELEASE), _installed(folder, "HEAD")
        starters = old / "overbound/templates/starters"

        def compared(job: str, target: float, case: Path, *options: str, memory: float = 0) -> Measurement:
            # The two take turns, so that a slow spell of the hardware falls on both.
            turns = [
                [timed_check(case, "--no-cache", *options, release=release) for release in (old, new)]
                for _ in range(1 if quick else 7)
            ]
            before, now = (min(side, key=lambda run: run.timing.wall_s) for side in zip(*turns, strict=True))
            # A finding may have become inconclusive, where the first release passed on too little.
            changed = {key for key, was in before.findings.items() if _verdict(now, key) != was["verdict"]}
            require(all(_verdict(now, key) == "inconclusive" for key in changed), f"{job}: a verdict differs")
            fast = before.timing.wall_s >= target * now.timing.wall_s
            return Measurement(
                job=job,
                product=now.timing,
                against="release 0.1",
                other=before.timing,
                agreement=f"{len(before.findings):,} verdicts, of which {len(changed)} are now inconclusive",
                target=f"{target:g}×" + (f", in {memory:g} of the memory" if memory else ""),
                met=None if quick else fast and (not memory or now.peak_gb <= memory * before.peak_gb),
                note=f"{now.peak_gb:.2f} GB against {before.peak_gb:.2f} GB",
            )

        merr, count = starters / "merr/gbas-merr.toml", 5_000 if quick else 100_000
        rows = [
            compared("The four-GEO case, with its PDF", 2, starters / "geo_bias/waas-four-geos.toml"),
            compared(
                f"{count:,} MERR threats, no PDF",
                3,
                merr,
                "--no-pdf",
                *write_threats(merr, count),
                memory=0.5,
            ),
        ]
        if _REAL_DAYS.exists():
            days = folder / _REAL_DAYS.name
            days.write_text(_REAL_DAYS.read_text().replace("../", f"{_REAL_DAYS.parents[1].as_posix()}/"))
            rows.append(compared("Two real days of GPS, no PDF", 1.5, days, "--no-pdf"))
        return rows


def _verdict(checked: Checked, key: tuple[str, str]) -> str | None:
    return checked.findings.get(key, {}).get("verdict")
