"""What `--times` and keeping rounds add to a whole run. Run it after `cargo build --release`."""

import statistics
import tempfile
from pathlib import Path

from logs import access_line, generated, service_line, syslog_line
from measure import REXACT, measure

MEGABYTES = 200
ROUNDS = r"^(?<time>\S+) (?<level>\w+) \S+ \S+ trace=\S+(?: (?<word>\S+))*"
# A name, a pattern, what writes a line, and the flag.
CASES = [
    ("access", "%{COMBINEDAPACHELOG}", access_line, "--times"),
    (
        "service",
        r"^%{TIMESTAMP_ISO8601:time} (?<level>\w+) \[(?<thread>[^\]]+)\] (?<rest>.*)",
        service_line,
        "--times",
    ),
    ("syslog", "%{SYSLOGLINE}", syslog_line, "--times"),
    ("service, six rounds a line", ROUNDS, service_line, "--lists"),
    ("service, six rounds a line", ROUNDS, service_line, "--nest"),
]


def slowdown(command: list[str], flag: str, output: Path) -> float:
    """The median of the ratios of runs in turns."""

    def seconds(*flags: str) -> float:
        output.unlink(missing_ok=True)
        done = measure([*command, *flags], output=output)
        assert done.status == 0, command
        return done.seconds

    return statistics.median(seconds(flag) / seconds() for _ in range(11))


def main() -> None:
    print("| log | flag | JSON lines | TSV | Parquet |\n| --- | --- | ---: | ---: | ---: |")
    for name, pattern, line, flag in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            log = generated(Path(scratch) / "log", line, MEGABYTES)
            command = [REXACT, "extract", pattern, str(log), "--until=2027-01-01", "--format"]
            ratios = [
                slowdown([*command, to], flag, log.with_name("out")) for to in ("jsonl", "tsv", "parquet")
            ]
        print(f"| {name} | `{flag}` |", *(f"{ratio:.2f} |" for ratio in ratios), flush=True)


if __name__ == "__main__":
    main()
