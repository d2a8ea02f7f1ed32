"""`extract --xml` beside lxml, on PubMed's records repeated. Run it after `cargo build --release`."""

import gzip
import statistics
import sys
import tempfile
from pathlib import Path

from measure import DATA, REXACT, ROOT, measure

PUBMED = DATA / "xml/pubmed"
EXTRACT = [REXACT, "extract", "-f", str(ROOT / "benches/pubmed.pattern")]
DTD = ["--dtd", str(PUBMED / "pubmed_190101.dtd")]


def repeated(path: Path, megabytes: int) -> str:
    sample = gzip.decompress((PUBMED / "sample.xml.gz").read_bytes())
    records = sample[sample.index(b"<PubmedArticle>") : sample.rindex(b"</PubmedArticleSet>")]
    with path.open("wb") as out:
        out.write(b"<PubmedArticleSet>\n")
        out.writelines(records for _ in range(megabytes * 10**6 // len(records) + 1))
        out.write(b"</PubmedArticleSet>\n")
    return str(path)


def main() -> None:
    if not PUBMED.exists():
        sys.exit("left out: all of it, as xml/pubmed is not under REXACT_DATA")
    with tempfile.TemporaryDirectory() as scratch:
        small, large = repeated(Path(scratch, "small.xml"), 200), repeated(Path(scratch, "large.xml"), 2000)
        peer = [sys.executable, str(ROOT / "benches/pubmed_lxml.py"), small]
        print("| flag | one thread, to lxml | two threads, to one | MB at 200 MB | MB at 2 GB |")
        print("| --- | ---: | ---: | ---: | ---: |")
        for flags in (["--xml"], DTD):
            commands = [peer, *([*EXTRACT, *flags, "--threads", count, small] for count in "12")]
            turns = [[measure(command) for command in commands] for _ in range(5)]
            at_large = measure([*EXTRACT, *flags, "--threads", "2", large])
            assert not any(run.status for turn in [*turns, [at_large]] for run in turn)
            one, two = (statistics.median(t[n].seconds / t[n + 1].seconds for t in turns) for n in (0, 1))
            peak = max(turn[2].megabytes for turn in turns)
            print(
                f"| `{flags[0]}` | {one:.1f} | {two:.1f} | {peak:.0f} | {at_large.megabytes:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
