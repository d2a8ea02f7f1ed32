"""What `lint --backtracking` finds in real patterns, beside recheck, and how slow its inputs are in Python.

Run it after `cargo build --release`, with NODE_PATH naming a `node_modules` that holds recheck.
"""

import json
import re
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

from measure import DATA, REXACT

OTHER_CODES = (
    "never-matches,dead-branch,always-empty,starved,ambiguous,policy-differs,"
    "cut-short,overwritten,foreign-syntax"
)
VERDICTS = ["linear", "polynomial", "exponential", "undecided"]
RECHECK = """
const recheck = require("recheck");
(async () => {
  for (const [source, flags] of JSON.parse(require("fs").readFileSync(0))) {
    const found = await recheck.check(source, flags, {timeout: 5000});
    console.log(JSON.stringify(found));
  }
})();
"""


@dataclass
class Case:
    name: str
    # With its definitions written out, and no groups that capture.
    plain: str
    dot_all: bool
    verdict: str
    finding: dict[str, Any] | None


def case(name: str, written_out: str, arguments: list[str]) -> Case:
    command = [REXACT, "lint", "--backtracking", "--json", "--allow", OTHER_CODES, *arguments]
    report = json.loads(subprocess.run(command, capture_output=True).stdout)
    finding = next(iter(report["findings"]), None)
    verdict = (
        finding["code"].removesuffix("-time") if finding else "undecided" if report["undecided"] else "linear"
    )
    plain = re.sub(r"(?<!\\)\(\?P?<[^=!][^>]*>", "(?:", written_out)
    return Case(name, plain, "--dialect=logstash" in arguments, verdict, finding)


def corpora() -> dict[str, list[Case]]:
    formats = map(json.loads, (DATA / "lnav/formats.jsonl").read_text().splitlines())
    lnav = [(one["format"], pattern) for one in formats for pattern in one["patterns"]]
    agents = [
        (f"rule {n}", rule) for n, rule in enumerate((DATA / "uap/rules.txt").read_text().splitlines(), 1)
    ]
    folder = DATA / "grok/patterns"
    lines = [line for file in sorted(folder.iterdir()) for line in file.read_text().splitlines()]
    definitions = dict(line.split(None, 1) for line in lines if re.match(r"\w+\s+\S", line))

    def written_out(name: str) -> str:
        return re.sub(r"%\{(\w+)[^}]*\}", lambda use: f"(?:{written_out(use[1])})", definitions[name])

    stock = ["--dialect=logstash", f"--patterns={folder}"]
    return {
        "lnav": [case(name, pattern, ["--policy=perl", "-e", pattern]) for name, pattern in lnav],
        "Logstash": [case(name, written_out(name), [*stock, f"%{{{name}}}"]) for name in definitions],
        "ua-parser": [case(name, pattern, ["--policy=perl", "-e", pattern]) for name, pattern in agents],
    }


def compare(corpus: str, cases: list[Case]) -> Counter[str]:
    """Each disagreement goes to standard error."""
    # JavaScript would read these as something else.
    read = [one for one in cases if not re.search(r"\[:\w+:\]|\\[AzZhpQ]|\(\?[>a-z]|[*+?}]\+", one.plain)]
    sources = json.dumps([[one.plain, "s" if one.dot_all else ""] for one in read])
    lines = subprocess.run(
        ["node", "-e", RECHECK], input=sources, capture_output=True, text=True, check=True
    ).stdout
    counts: Counter[str] = Counter()
    for one, found in zip(read, map(json.loads, lines.splitlines()), strict=True):
        if found["status"] == "unknown" or one.verdict == "undecided":
            continue
        theirs = "linear" if found["status"] == "safe" else found["complexity"]["type"]
        order = VERDICTS.index(one.verdict) - VERDICTS.index(theirs)
        counts["the same" if order == 0 else "we say slower" if order > 0 else "it says slower"] += 1
        if order:
            attack = found.get("attack", {}).get("pattern")
            ours = one.finding and one.finding["slow_input"]
            print(
                json.dumps([corpus, one.name, one.verdict, theirs, found["checker"], ours, attack]),
                file=sys.stderr,
            )
    return counts


def seconds_in_python(one: Case) -> tuple[int, float] | None:
    """The length and the time of the first slow input that takes a second."""
    try:
        pattern = re.compile(one.plain, re.ASCII | (re.DOTALL if one.dot_all else 0))
    except re.error:
        return None
    assert one.finding
    slow, pumps = one.finding["slow_input"], 4
    while len(text := slow["prefix"] + slow["pump"] * pumps + slow["suffix"]) < 1_000_000:
        start = time.perf_counter()
        pattern.search(text)
        if (seconds := time.perf_counter() - start) > 1:
            break
        pumps += 1 + (pumps // (2 * one.finding["degree"]) if one.finding["degree"] else 0)
    return len(text), seconds


def main() -> None:
    found, columns = corpora(), ["the same", "we say slower", "it says slower"]
    print("| patterns |", *(f"{name} |" for name in VERDICTS + columns), "\n| --- |" + " ---: |" * 7)
    for name, cases in found.items():
        counts = Counter(one.verdict for one in cases) + compare(name, cases)
        print(f"| {name} |", *(f"{counts[column]} |" for column in VERDICTS + columns), flush=True)
    print("\n| pattern | growth | characters | seconds |\n| --- | --- | ---: | ---: |")
    for name, cases in found.items():
        for verdict in ("exponential", "polynomial"):
            timed = ((one, seconds_in_python(one)) for one in cases if one.verdict == verdict)
            for _, (one, result) in zip(range(2), (pair for pair in timed if pair[1]), strict=False):
                assert result and one.finding
                growth = f"n^{one.finding['degree']}" if one.finding["degree"] else verdict
                print(f"| {name}, {one.name} | {growth} | {result[0]} | {result[1]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
