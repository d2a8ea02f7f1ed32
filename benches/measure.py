"""Runs a command and measures it."""

import os
import resource
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REXACT = str(ROOT / "target/release/rexact")
DATA = ROOT / os.environ.get("REXACT_DATA", "../shared/data")


@dataclass
class Run:
    status: int
    seconds: float
    megabytes: float


def measure(
    command: Sequence[str], memory: int | None = None, seconds: int | None = None, output: Path | None = None
) -> Run:
    """The peak memory is never less than this script's own, from which the command is forked."""

    def cap() -> None:
        for limit, value in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds)):
            if value:
                resource.setrlimit(limit, (value, value))

    with open(output or os.devnull, "wb") as out:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdout=out, stderr=subprocess.DEVNULL, preexec_fn=cap if memory or seconds else None
        )
        _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return Run(child.returncode, time.perf_counter() - start, usage.ru_maxrss / 1000)
