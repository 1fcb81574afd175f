"""Times ``overbound check`` as a user runs it, with its peak memory."""

import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measuring import Timing, require, timed


@dataclass(frozen=True)
class Checked:
    timing: Timing
    peak_gb: float
    """Over all its processes. NaN except on Linux."""
    findings: dict[tuple[str, str], dict[str, Any]]
    """By rule and subject."""


def timed_check(case: Path, *options: str, repeats: int = 1, release: Path | None = None) -> Checked:
    """The outputs and the cache go beside the case. ``release`` is a folder with another installation."""
    folder = case.parent
    command = [sys.executable, "-m", "overbound", "check", case.name, *options]
    environment = os.environ | {"OVERBOUND_CACHE": str(folder / "cache")}
    if release:
        environment["PYTHONPATH"] = str(release)

    def watched() -> int:
        peak = 0
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                peak = max(peak, _tree_memory_bytes(process.pid))
                time.sleep(0.02)
        require(process.returncode in (0, 1, 3), f"the check ended with exit code {process.returncode}")
        return peak

    peak, timing = timed(watched, repeats=repeats)
    record = json.loads((folder / "reports" / f"{case.stem}.json").read_text(encoding="utf-8"))
    findings = {(finding["rule"], finding["subject"]): finding for finding in record["findings"]}
    return Checked(timing, peak / 1e9 if peak else math.nan, findings)


def _tree_memory_bytes(pid: int) -> int:
    """The resident memory of a process and its descendants, with shared pages counted in each."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") + sum(
        _tree_memory_bytes(int(child)) for child in children.split()
    )
