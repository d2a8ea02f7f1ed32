"""From file to file against pcre2grep and Polars, and on a column in memory against Polars.

Run it after `cargo build --release`, with Polars and a release build of the package installed.
"""

import filecmp
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from measure import DATA, REXACT, access_lines, measure, repeated

THREADS = 2
os.environ["POLARS_MAX_THREADS"] = str(THREADS)

import polars as pl  # noqa: E402

import rexact  # noqa: E402

ACCESS = (
    r'(?P<client>\S+) \S+ (?P<user>\S+) \[(?P<time>[^\]]+)\] "(?P<method>[A-Z]+) (?P<path>\S+) HTTP/[0-9.]+"'
    r' (?P<status>[1-5][0-9]{2}) (?P<bytes>[0-9]+) "(?P<referrer>[^"]*)" "(?P<agent>[^"]*)"'
)


def workloads() -> Iterator[tuple[str, str, list[str]]]:
    if (DATA / "workloads.tsv").exists():
        for name, file, pattern in (
            row.split("\t") for row in (DATA / "workloads.tsv").read_text().splitlines()
        ):
            if name in (sys.argv[1:] or ("Android", "HDFS", "Linux", "OpenSSH")):
                yield name, pattern, (DATA / file).read_text().splitlines()
    else:
        print("left out: the real logs, which are not under REXACT_DATA", file=sys.stderr)
    yield "access (generated)", ACCESS, access_lines(10_000)


def race(*contestants: Callable[[], object]) -> list[float]:
    """The median seconds of each, in turns."""

    def timed(contestant: Callable[[], object]) -> float:
        start = time.perf_counter()
        contestant()
        return time.perf_counter() - start

    rounds = [[timed(contestant) for contestant in contestants] for _ in range(5)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def run(command: list[str], output: Path, to_stdout: bool = True) -> None:
    output.unlink(missing_ok=True)
    assert measure(command, output=output if to_stdout else None).status == 0, command


def same_values(ours: pl.DataFrame, theirs: pl.DataFrame) -> bool:
    return ours.cast(pl.String).equals(theirs)


def to_tsv(folder: Path, pattern: str) -> list[float]:
    """Ours on one thread, ours on two, and pcre2grep."""
    log, ours, theirs = str(folder / "log"), folder / "ours.tsv", folder / "theirs.tsv"
    template = "\t".join(f"${{{group + 1}}}" for group in range(rexact.compile(pattern).groups))
    extract = [REXACT, "extract", "-x", pattern, log, "--format", "tsv", "-j"]
    seconds = race(
        partial(run, [*extract, "1"], ours),
        partial(run, [*extract, str(THREADS)], ours),
        partial(run, ["pcre2grep", "-O", template, f"^(?:{pattern})$", log], theirs),
    )
    # pcre2grep writes no header and escapes nothing.
    ours.write_bytes(ours.read_bytes().split(b"\n", 1)[1].replace(b"\\\\", b"\\"))
    assert filecmp.cmp(ours, theirs, shallow=False)
    return seconds


def to_parquet(folder: Path, pattern: str) -> list[float]:
    """Polars runs in this process, so it pays no start-up, and compresses with Snappy as we do."""
    log, ours, theirs = folder / "log", folder / "ours.parquet", folder / "theirs.parquet"

    def polars() -> None:
        theirs.unlink(missing_ok=True)
        lines = pl.scan_csv(
            log, has_header=False, separator="\x01", quote_char=None, schema={"line": pl.String}
        )
        fields = lines.select(pl.col("line").str.extract_groups(f"^(?:{pattern})$")).unnest("line")
        fields.sink_parquet(theirs, compression="snappy")

    command = [REXACT, "extract", "-x", pattern, str(log), "-o", str(ours), "-j", str(THREADS)]
    seconds = race(partial(run, command, ours, False), polars)
    assert same_values(pl.read_parquet(ours), pl.read_parquet(theirs))
    return seconds


def in_memory(pattern: str, lines: list[str]) -> list[float]:
    """A million lines. Polars gets its streaming engine, which spreads one column over its threads."""
    column = pl.Series("line", (lines * (1_000_000 // len(lines) + 1))[:1_000_000])
    compiled = rexact.compile(pattern, whole=True)
    query = pl.LazyFrame(column).select(pl.col("line").str.extract_groups(f"^(?:{pattern})$")).unnest("line")
    ours = partial(compiled.extract, column, threads=THREADS)

    def theirs() -> pl.DataFrame:
        return query.collect(engine="streaming")

    assert same_values(pl.DataFrame(ours()), theirs())
    return race(ours, theirs)


def main() -> None:
    if not shutil.which("pcre2grep"):
        sys.exit("pcre2grep is needed: Debian has it in pcre2-utils")
    print(
        "| log | TSV, MB/s | times pcre2grep | two threads against one | Parquet, MB/s | times Polars |",
        end="",
    )
    print(f" column, times Polars |\n| --- |{' ---: |' * 6}")
    for name, pattern, lines in workloads():
        with tempfile.TemporaryDirectory() as scratch:
            megabytes = repeated(Path(scratch) / "log", lines, 200).stat().st_size / 1e6
            one, two, grep = to_tsv(Path(scratch), pattern)
            parquet, polars = to_parquet(Path(scratch), pattern)
        ours, theirs = in_memory(pattern, lines)
        print(f"| {name} | {megabytes / one:.0f} | {grep / one:.2f} | {one / two:.2f} |", end="")
        print(f" {megabytes / parquet:.0f} | {polars / parquet:.2f} | {theirs / ours:.2f} |", flush=True)


if __name__ == "__main__":
    main()
