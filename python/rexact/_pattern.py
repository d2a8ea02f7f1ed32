from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal

from rexact._errors import DecodeWarning, MisfitWarning
from rexact._match import Match
from rexact._native import Columns, Compiled
from rexact._reports import Check, Counterexample, Diff, Difference, Example, FieldType, Finding, Lints
from rexact._template import with_dollars

_SEARCH, _AT_START, _WHOLE = range(3)
_Path = str | os.PathLike[str]


def _listed(one_or_more: Any) -> list[Any]:
    return [one_or_more] if isinstance(one_or_more, (str, os.PathLike)) else list(one_or_more or ())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compile(
    text: str,
    policy: Literal["longest", "perl"] = "longest",
    whole: bool = False,
    context: str | Iterable[str] | None = None,
    *,
    context_not: str | Iterable[str] | None = None,
    ignore_case: bool = False,
    unicode: bool = False,
    patterns: _Path | Iterable[_Path] | None = None,
    define: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    numbers: bool = False,
    lists: bool = False,
    budget: int | None = None,
) -> Pattern:
    """Compiles a pattern. Each argument does what the command's option of that name does."""
    settings = {
        "policy": policy,
        "whole": whole,
        "context": _listed(context),
        "context_not": _listed(context_not),
        "ignore_case": ignore_case,
        "unicode": unicode,
        # The files' contents are kept, so that a pickled pattern works where the files are not.
        "definitions": (Compiled.read_definitions(_listed(patterns)) if patterns else [])
        + [*(define or {}).items()],
        "types": [*(types or {}).items()],
        "numbers": numbers,
        "lists": lists,
        "budget": budget,
    }
    return Pattern(text, settings)


class Pattern:
    """A compiled pattern, from `rexact.compile`. Threads can share it, and it can be pickled."""

    def __init__(self, text: str, settings: Mapping[str, object]) -> None:
        self._compiled = Compiled(text, settings)
        self._settings = settings
        self.pattern = text
        self.groups, named = self._compiled.groups()
        self._named = dict(named)

    def __reduce__(self) -> tuple[type[Pattern], tuple[str, Mapping[str, object]]]:
        return Pattern, (self.pattern, self._settings)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and (self.pattern, self._settings) == (
            other.pattern,
            other._settings,
        )

    def __hash__(self) -> int:
        return hash(self.pattern)

    def __repr__(self) -> str:
        return f"rexact.compile({self.pattern!r})"

    def _first(self, string: str, anchors: int) -> Match | None:
        found = self._compiled.matches(string, anchors, 1)
        return Match(self, string, found[0]) if found else None

    def _some(self, string: str, count: int) -> Iterator[Match]:
        return (
            Match(self, string, spans) for spans in self._compiled.matches(string, _SEARCH, count or None)
        )

    def _pieces(self, template: str) -> list[tuple[str, int | None]]:
        return self._compiled.template(with_dollars(template))

    def search(self, string: str) -> Match | None:
        """The first match."""
        return self._first(string, _SEARCH)

    def match(self, string: str) -> Match | None:
        """The match that starts where the string does."""
        return self._first(string, _AT_START)

    def fullmatch(self, string: str) -> Match | None:
        """The match of the whole string."""
        return self._first(string, _WHOLE)

    def finditer(self, string: str) -> Iterator[Match]:
        """Every match. Unlike in `re`, an empty one is not reported where the last one ended."""
        return self._some(string, 0)

    def findall(self, string: str) -> list[Any]:
        """For every match: its text, its only group's, or a tuple of its groups'."""
        if self.groups > 1:
            return [found.groups("") for found in self.finditer(string)]
        return [found[self.groups] or "" for found in self.finditer(string)]

    def sub(self, repl: str | Callable[[Match], str], string: str, count: int = 0) -> str:
        r"""Replaces the matches. A template has `$1` and `${name}`, or `\1` and `\g<name>`."""
        pieces = self._pieces(repl) if isinstance(repl, str) else []
        parts, copied = [], 0
        for found in self._some(string, count):
            parts += [
                string[copied : found.start()],
                found._fill(pieces) if isinstance(repl, str) else repl(found),
            ]
            copied = found.end()
        return "".join(parts) + string[copied:]

    def split(self, string: str, maxsplit: int = 0) -> list[str | None]:
        """The parts of the string between the matches, with each match's groups between them."""
        parts: list[str | None] = []
        copied = 0
        for found in self._some(string, maxsplit):
            parts += [string[copied : found.start()], *found.groups()]
            copied = found.end()
        return [*parts, string[copied:]]

    def types(self) -> dict[str, FieldType]:
        """The type of each field, by its name or, as a string, its number."""
        return {
            field["name"]: FieldType(**{**field, "examples": [Example(**one) for one in field["examples"]]})
            for field in json.loads(self._compiled.types())
        }

    def lint(self) -> Lints:
        """The parts of the pattern that never work, and the ways in which it may surprise."""
        report = json.loads(self._compiled.lint())
        findings = [Finding(**{**finding, "span": tuple(finding["span"])}) for finding in report["findings"]]
        return Lints(findings, report["undecided"])

    def check(
        self,
        fields: Mapping[str, str] | None = None,
        *,
        template: str | None = None,
        expect: str | None = None,
        total: bool = False,
    ) -> Check:
        """Proves or refutes, for every input of the context, all the claims that are given.

        They are: each field lies in its pattern; each input that matches is, with its first match
        replaced by `template`, wholly matched by `expect`; each input matches.
        """
        if (template is None) != (expect is None) or not (fields or template is not None or total):
            raise TypeError("check() needs a claim: fields, template with expect, or total")
        rewrite = None if template is None or expect is None else (with_dollars(template), expect)
        report = json.loads(self._compiled.check([*(fields or {}).items()], rewrite, total))
        return Check(
            report["verdict"], report["counterexample"] and Counterexample(**report["counterexample"])
        )

    def diff(self, other: Pattern | str | None = None) -> Diff:
        """Compares with another pattern, a text under the same settings, or this under the other policy."""
        if other is None:
            policy = "perl" if self._settings["policy"] == "longest" else "longest"
            other = Pattern(self.pattern, {**self._settings, "policy": policy})
        elif isinstance(other, str):
            other = Pattern(other, self._settings)
        report = json.loads(self._compiled.diff(other._compiled))
        return Diff(report["verdict"], report["counterexample"] and Difference(**report["counterexample"]))

    def schema(self) -> Any:
        """What `extract` gives: a `pyarrow.Schema` or, without pyarrow, one with `__arrow_c_schema__`."""
        try:
            import pyarrow
        except ImportError:
            return self._compiled.schema()
        return pyarrow.schema(self._compiled.schema())

    def extract(self, column: object, *, threads: int | None = None) -> Columns:
        """One row of typed fields for each string of an Arrow column.

        A row that is null, does not match or lies outside the context is null in every column.
        """
        if threads is not None and threads < 1:
            raise ValueError("threads must be at least 1")
        columns, misfits, not_utf8 = self._compiled.extract(column, threads or _cores())
        if not_utf8:
            warnings.warn(not_utf8, DecodeWarning, stacklevel=2)
        if misfits:
            warnings.warn(misfits, MisfitWarning, stacklevel=2)
        return columns
