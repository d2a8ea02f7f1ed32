"""Large logs: real ones repeated, and generated ones in which no line comes twice."""

import random
from collections.abc import Callable
from itertools import count
from pathlib import Path

Generator = Callable[[random.Random, int], str]

ACCESS = (
    r'(?P<client>\S+) \S+ (?P<user>\S+) \[(?P<time>[^\]]+)\] "(?P<method>[A-Z]+) (?P<path>\S+) HTTP/[0-9.]+"'
    r' (?P<status>[1-5][0-9]{2}) (?P<bytes>[0-9]+) "(?P<referrer>[^"]*)" "(?P<agent>[^"]*)"'
)
SERVICE = (
    r"(?P<time>\S+) (?P<level>DEBUG|INFO|WARN|ERROR) \[(?P<thread>[^\]]+)\] (?P<logger>\S+)"
    r" trace=(?P<trace>[0-9a-f]+) (?P<message>.*)"
)
SYSLOG = (
    r"(?P<time>[A-Z][a-z]{2} [ 0-9]{2} [0-9:]{8}) (?P<host>\S+) (?P<program>[^\[]+)\[(?P<pid>[0-9]+)\]:"
    r" (?P<message>.*)"
)


def clock(seconds: int) -> str:
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def address(rng: random.Random) -> str:
    return ".".join(map(str, rng.randbytes(4)))


def access_line(rng: random.Random, index: int) -> str:
    request = f"{rng.choice(['GET', 'GET', 'POST'])} /items/{rng.randrange(99_999)} HTTP/1.1"
    answer = f"{rng.choice([200, 200, 304, 404])} {rng.randrange(1, 99_999)}"
    agent = f"Mozilla/5.0 (X11; rv:{rng.randrange(99, 140)}.0)"
    return f'{address(rng)} - - [20/Dec/2026:{clock(index // 20)} +0000] "{request}" {answer} "-" "{agent}"'


def service_line(rng: random.Random, index: int) -> str:
    level, logger = (
        rng.choice(["INFO"] * 6 + ["DEBUG", "WARN"]),
        rng.choice(["orders.Api", "db.Pool", "cache.Lru"]),
    )
    message = f"{rng.choice(['loaded', 'stored'])} order {rng.randrange(10**8)} in {rng.randrange(900)} ms"
    time = f"2026-12-20T{clock(index // 200)}.{index % 200 * 5:03}Z"
    origin = f"[worker-{rng.randrange(32)}] com.shop.{logger}"
    return f"{time} {level} {origin} trace={rng.getrandbits(64):016x} {message}"


def syslog_line(rng: random.Random, index: int) -> str:
    outcome = rng.choice(["Accepted publickey", "Failed password"])
    message = f"{outcome} for user{rng.randrange(500)} from {address(rng)} port {rng.randrange(65_536)} ssh2"
    return f"Dec 20 {clock(index // 30)} web{rng.randrange(40)} sshd[{1000 + index // 3 % 64_000}]: {message}"


GENERATED: dict[str, tuple[str, Generator]] = {
    "access": (ACCESS, access_line),
    "service": (SERVICE, service_line),
    "syslog": (SYSLOG, syslog_line),
}


def repeated(path: Path, lines: list[str], megabytes: int) -> Path:
    block = ("\n".join(lines) + "\n").encode()
    with open(path, "wb") as log:
        log.writelines([block] * (megabytes * 1_000_000 // len(block)))
    return path


def generated(path: Path, generator: Generator, megabytes: int) -> Path:
    rng, size = random.Random(1), 0
    with open(path, "w") as log:
        for index in count():
            size += log.write(generator(rng, index) + "\n")
            if size >= megabytes * 1_000_000:
                break
    return path


def access_log(path: Path, megabytes: int) -> Path:
    rng = random.Random(1)
    return repeated(path, [access_line(rng, index) for index in range(10_000)], megabytes)
