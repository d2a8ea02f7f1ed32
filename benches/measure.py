"""Runs a command and measures it; makes large logs."""

import os
import random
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
        child = subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL, preexec_fn=cap)
        _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return Run(child.returncode, time.perf_counter() - start, usage.ru_maxrss / 1000)


def repeated(path: Path, lines: list[str], megabytes: int) -> Path:
    block = ("\n".join(lines) + "\n").encode()
    with open(path, "wb") as log:
        log.writelines([block] * (megabytes * 1_000_000 // len(block)))
    return path


def access_lines(count: int) -> list[str]:
    rng = random.Random(1)

    def line(index: int) -> str:
        address = ".".join(str(rng.randrange(1, 224)) for _ in range(4))
        when = f"20/Dec/2026:{index // 3600 % 24:02}:{index // 60 % 60:02}:{index % 60:02} +0000"
        request = f"{rng.choice(['GET', 'GET', 'POST'])} /items/{rng.randrange(99_999)} HTTP/1.1"
        answer = f"{rng.choice([200, 200, 304, 404])} {rng.randrange(1, 99_999)}"
        agent = f"Mozilla/5.0 (X11; rv:{rng.randrange(99, 140)}.0)"
        return f'{address} - - [{when}] "{request}" {answer} "-" "{agent}"'

    return [line(index) for index in range(count)]


def access_log(path: Path, megabytes: int) -> Path:
    return repeated(path, access_lines(10_000), megabytes)
