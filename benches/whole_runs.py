"""From file to file against pcre2grep and Polars, and on a column in memory against Polars.

Run it after `cargo build --release`, with Polars and a release build of the package installed. Arguments name
the logs to use.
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
from typing import Literal

from logs import GENERATED, generated, repeated
from measure import DATA, REXACT, measure

THREADS = 2
os.environ["POLARS_MAX_THREADS"] = str(THREADS)

import polars as pl  # noqa: E402

import rexact  # noqa: E402

MEGABYTES = 200
HEADINGS = [
    "TSV, MB/s",
    "times pcre2grep",
    "the floor, times pcre2grep",
    "Parquet, MB/s",
    "times Polars",
    "size against Polars",
    "the same with zstd",
    "column, times Polars",
]
# A name, a pattern, and what writes the log.
Workload = tuple[str, str, Callable[[Path], Path]]


def real_logs() -> Iterator[Workload]:
    if not (DATA / "workloads.tsv").exists():
        print("left out: the real logs, which are not under REXACT_DATA", file=sys.stderr)
        return
    for name, file, pattern in (row.split("\t") for row in (DATA / "workloads.tsv").read_text().splitlines()):
        if name in (sys.argv[1:] or ("Android", "HDFS", "Linux", "OpenSSH")):
            yield (
                name,
                pattern,
                partial(repeated, lines=(DATA / file).read_text().splitlines(), megabytes=MEGABYTES),
            )


def generated_logs() -> Iterator[Workload]:
    for name, (pattern, generator) in GENERATED.items():
        if name in (sys.argv[1:] or GENERATED):
            yield name, pattern, partial(generated, generator=generator, megabytes=MEGABYTES)


def race(*contestants: Callable[[], float]) -> list[float]:
    """The median seconds of each, in turns."""
    rounds = [[contestant() for contestant in contestants] for _ in range(3)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def timed(work: Callable[[], object], output: Path | None = None) -> float:
    if output:
        output.unlink(missing_ok=True)
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def run(command: list[str], output: Path) -> float:
    output.unlink(missing_ok=True)
    done = measure(command, output=output)
    assert done.status == 0, command
    return done.seconds


def same_values(ours: pl.DataFrame, theirs: pl.DataFrame) -> bool:
    return ours.cast(pl.String).equals(theirs)


def copy(log: Path, output: Path, size: int) -> None:
    """Reads the log and writes `size` bytes, with no work between."""
    block = memoryview(bytearray(512 << 10))
    with open(log, "rb", buffering=0) as source, open(output, "wb", buffering=0) as sink:
        while source.readinto(block) or size:
            size -= sink.write(block[:size])


def to_tsv(log: Path, pattern: str) -> list[float]:
    """Ours on one thread, pcre2grep, and the floor."""
    ours, theirs, floor = (log.with_suffix(ending) for ending in (".ours", ".theirs", ".floor"))
    template = "\t".join(f"${{{group + 1}}}" for group in range(rexact.compile(pattern).groups))
    seconds = race(
        partial(run, [REXACT, "extract", "-x", pattern, str(log), "--format", "tsv", "-j1"], ours),
        partial(run, ["pcre2grep", "-O", template, f"^(?:{pattern})$", str(log)], theirs),
        partial(timed, lambda: copy(log, floor, ours.stat().st_size), floor),
    )
    # pcre2grep writes no header and escapes nothing.
    ours.write_bytes(ours.read_bytes().split(b"\n", 1)[1].replace(b"\\\\", b"\\"))
    assert filecmp.cmp(ours, theirs, shallow=False)
    for path in (ours, theirs, floor):
        path.unlink()
    return seconds


def lines_of(log: Path) -> pl.LazyFrame:
    return pl.scan_csv(log, has_header=False, separator="\x01", quote_char=None, schema={"line": pl.String})


def fields_of(lines: pl.LazyFrame, pattern: str) -> pl.LazyFrame:
    return lines.select(pl.col("line").str.extract_groups(f"^(?:{pattern})$")).unnest("line")


def to_parquet(log: Path, pattern: str) -> list[float]:
    """The seconds of ours and of Polars, which pays no start-up; then our size against its, by codec."""
    ours, theirs = log.with_suffix(".ours"), log.with_suffix(".theirs")

    def contestants(codec: Literal["snappy", "zstd"]) -> list[Callable[[], float]]:
        command = [REXACT, "extract", "-x", pattern, str(log), "--format", "parquet", f"-j{THREADS}"]
        sink = partial(fields_of(lines_of(log), pattern).sink_parquet, theirs, compression=codec)
        return [partial(run, [*command, "--compression", codec], ours), partial(timed, sink, theirs)]

    figures = [*race(*contestants("snappy")), ours.stat().st_size / theirs.stat().st_size]
    assert same_values(pl.read_parquet(ours), pl.read_parquet(theirs))
    for contestant in contestants("zstd"):
        contestant()
    return [*figures, ours.stat().st_size / theirs.stat().st_size]


def in_memory(log: Path, pattern: str) -> list[float]:
    """A million lines. Polars gets its streaming engine, which spreads one column over its threads."""
    column = lines_of(log).head(1_000_000).collect().rechunk()["line"]
    ours = partial(rexact.compile(pattern, whole=True).extract, column, threads=THREADS)

    def theirs() -> pl.DataFrame:
        return fields_of(pl.LazyFrame(column), pattern).collect(engine="streaming")

    assert same_values(pl.DataFrame(ours()), theirs())
    return race(partial(timed, ours), partial(timed, theirs))


def figures_of(pattern: str, write: Callable[[Path], Path]) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch:
        log = write(Path(scratch) / "log")
        os.sync()
        megabytes = log.stat().st_size / 1e6
        tsv, grep, floor = to_tsv(log, pattern)
        parquet, polars, *sizes = to_parquet(log, pattern)
        ours, theirs = in_memory(log, pattern)
    return [
        megabytes / tsv,
        grep / tsv,
        grep / floor,
        megabytes / parquet,
        polars / parquet,
        *sizes,
        theirs / ours,
    ]


def show(name: str, figures: list[float]) -> None:
    print(f"| {name} |", *(f"{figure:.{0 if figure > 99 else 2}f} |" for figure in figures), flush=True)


def main() -> None:
    if not shutil.which("pcre2grep"):
        sys.exit("pcre2grep is needed: Debian has it in pcre2-utils")
    print(f"| log | {' | '.join(HEADINGS)} |\n| --- |{' ---: |' * len(HEADINGS)}")
    for kind, workloads in (("repeated", real_logs()), ("generated", generated_logs())):
        rows = []
        for name, pattern, write in workloads:
            rows.append(figures_of(pattern, write))
            show(name, rows[-1])
        if rows:
            show(
                f"{kind}, geometric mean",
                [statistics.geometric_mean(column) for column in zip(*rows, strict=True)],
            )


if __name__ == "__main__":
    main()
