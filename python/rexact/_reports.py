"""What the analyses return. The attributes are the keys of the command's JSON."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Literal


@dataclass(frozen=True)
class Example:
    """A value that a field can take, and an input that gives it."""

    value: str
    input: str


@dataclass(frozen=True)
class FieldType:
    """All the values that a field is reported with. If it is not `exact`, it is a superset."""

    name: str
    rule: int | None
    exact: bool
    regex: str | None
    optional: bool
    min_len: int | None
    max_len: int | None
    values: list[str] | None
    examples: list[Example]
    scalar: str | None
    lossless: bool
    min_items: int | None = None
    max_items: int | None = None


@dataclass(frozen=True)
class SlowInput:
    """On `prefix + pump * n + suffix`, a backtracking engine takes far more than linear time."""

    prefix: str
    pump: str
    suffix: str


@dataclass(frozen=True)
class Finding:
    """Something that is proved about a pattern. `span` is in characters of the pattern."""

    code: str
    level: Literal["warning", "note"]
    rule: int
    span: tuple[int, int]
    message: str
    input: str | None
    outcome: str | None
    help: str | None
    other_span: tuple[int, int] | None = None
    definition: str | None = None
    slow_input: SlowInput | None = None
    degree: int | None = None


def finding_of(report: dict[str, Any]) -> Finding:
    own = {field.name: report[field.name] for field in fields(Finding)}
    spans = {key: own[key] and tuple(own[key]) for key in ("span", "other_span")}
    own.update(spans, slow_input=own["slow_input"] and SlowInput(**own["slow_input"]))
    return Finding(**own)


@dataclass(frozen=True)
class Lints:
    """The findings, which it also iterates over, and the codes for which the budget ran out."""

    findings: list[Finding]
    undecided: list[str]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __len__(self) -> int:
        return len(self.findings)

    def __getitem__(self, index: int) -> Finding:
        return self.findings[index]


@dataclass(frozen=True)
class Counterexample:
    """A shortest input that breaks a claim, and the value or the rewritten text that it gives."""

    input: str
    output: str | None


@dataclass(frozen=True)
class Check:
    """True only if the claims are proved."""

    verdict: Literal["proved", "refuted", "undecided"]
    counterexample: Counterexample | None

    def __bool__(self) -> bool:
        return self.verdict == "proved"


@dataclass(frozen=True)
class Difference:
    """A shortest input on which two patterns disagree, and the fields of each; `None` for no match."""

    input: str
    left: dict[str, str | None] | None
    right: dict[str, str | None] | None
    index: int = 0


@dataclass(frozen=True)
class Diff:
    """Whether two patterns match the same inputs with the same field values."""

    verdict: Literal["same", "different", "undecided"]
    counterexample: Difference | None
