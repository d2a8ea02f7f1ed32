"""Hard patterns under a cap on memory and time, and how time and memory grow with the input.

Run it after `cargo build --release`, with the package and pyarrow installed.
Name `patterns`, `growth` or `memory` to run only that part.
"""

import random
import sys
import tempfile
from pathlib import Path

from logs import access_log
from measure import REXACT, measure

GIBIBYTE = 1 << 30
SECONDS = 15
DOUBLING = ["--define=D0=a", *(f"--define=D{n + 1}=%{{D{n}}}%{{D{n}}}" for n in range(40))]
READ = """
import sys, pyarrow, rexact
stream = rexact.compile("%{COMBINEDAPACHELOG}").read(sys.argv[1])
assert sum(map(len, pyarrow.RecordBatchReader.from_stream(stream))) > 0
"""
HARD: list[tuple[str, str, list[str]]] = [
    ("20,000 nested brackets", "(" * 20_000 + "a" + ")" * 20_000, []),
    ("counts of counts", "((a{1000}){1000}){1000}", []),
    ("9,000 alternatives with groups", "|".join(f"(word{n})" for n in range(9000)), []),
    ("9,000 alternatives with fields", "|".join(rf"k{n}=(?<f{n}>\d+)" for n in range(9000)), []),
    ("an exponential type", "([ab]*)a[ab]{40}([ab]{40}a[ab]*)", []),
    ("60 nested stars", "(" * 60 + "a" + ")*" * 60, []),
    ("Unicode classes under counts", r"(\p{L}{1,1000})(\w{1000}|\P{N}{2,5000})", ["--unicode"]),
    ("definitions that double 40 times", "%{D40}", DOUBLING),
    ("100 nested choices under stars", "(a|" * 100 + "b" + ")*" * 100, []),
    ("XML: 100 nested elements", "<a>(?<v>" * 100 + ".*" + ")*</>" * 100, ["--xml"]),
    (
        "XML: 40 overlapping elements",
        "<a>" + "".join(f'(?<f{n}><* k{n}="x"/>)*' for n in range(40)) + ".*</>",
        ["--xml"],
    ),
]
COMMANDS = [
    "extract",
    "extract --nest --times",
    "extract --policy posix",
    "infer",
    "infer --all",
    "lint",
    "lint --backtracking",
    "diff --other-policy posix",
]


def hard_patterns(folder: Path) -> None:
    print("| pattern |", *(f"`{command}` |" for command in COMMANDS))
    print("| --- " * (len(COMMANDS) + 1) + "|")
    noise = "".join(random.Random(1).choices("ab", k=20_000))
    (folder / "log").write_text(f"{'a' * 5000}b\nword8999 k8999=1\n{noise}\n{'é' * 3000}\n")
    rng = random.Random(1)
    children = ("<a " + " ".join(f'k{n}="x"' for n in rng.sample(range(40), 9)) + "/>" for _ in range(20_000))
    (folder / "xml").write_text(f"<a>{''.join(children)}{'<a>' * 200}{'</a>' * 200}</a>")
    for name, pattern, flags in HARD:
        (folder / "rule").write_text(pattern)
        cells = []
        for command in map(str.split, COMMANDS):
            text = [str(folder / ("xml" if "--xml" in flags else "log"))] if command[0] == "extract" else []
            run = measure([REXACT, *command, *text, "-f", str(folder / "rule"), *flags], GIBIBYTE, SECONDS)
            outcome = {0: "", 1: "", 2: "refuses, ", 3: "undecided, "}.get(run.status, "FAILS, ")
            cells.append(f"{outcome}{run.seconds:.1f} s, {run.megabytes:.0f} MB")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def growth(folder: Path) -> None:
    print("\n| one line | size, MB | time grows | memory grows |\n| --- | --- | ---: | ---: |")
    cases = [
        (["^((?:[a-z]+-?)+);$"], "a", "!", 1),
        (["--all", ".*[^A-Z]|[A-Z]"], "A", "", 1),
        (["^((?:[a-z]+-?)+);$"], "a", "!", 10),
        (["-x", "((?:a|ab)*)(b|)"], "a", "b", 10),
    ]
    for arguments, letter, ending, size in cases:
        runs = []
        for megabytes in (size, 10 * size):
            with open(folder / "line", "w") as line:
                line.writelines([letter * 1_000_000] * megabytes + [ending])
            tries = [measure([REXACT, "extract", *arguments, str(folder / "line")]) for _ in range(3)]
            runs.append(min(tries, key=lambda run: run.seconds))
        times, memory = runs[1].seconds / runs[0].seconds, runs[1].megabytes / runs[0].megabytes
        shown = " ".join(arguments).replace("|", r"\|")
        print(f"| `{shown}` | {size} to {10 * size} | {times:.1f} | {memory:.1f} |", flush=True)


def memory(folder: Path) -> None:
    formats = ["jsonl", "csv", "tsv", "table", "parquet", "arrow"]
    print(
        f"\n| peak MB on a log of | {' | '.join(formats)} | `read` |\n| --- |{' ---: |' * (len(formats) + 1)}"
    )
    for megabytes in (200, 2000):
        log = access_log(folder / "log", megabytes)
        command = [REXACT, "extract", "%{COMBINEDAPACHELOG}", str(log), "--format"]
        peaks = [f"{measure([*command, name]).megabytes:.0f}" for name in formats]
        read = measure([sys.executable, "-c", READ, str(log)])
        peaks.append(f"{read.megabytes:.0f}" if read.status == 0 else "FAILS")
        print(f"| {megabytes} MB | {' | '.join(peaks)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part_name, part in (("patterns", hard_patterns), ("growth", growth), ("memory", memory)):
            if part_name in (sys.argv[1:] or [part_name]):
                part(Path(scratch))
