from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from types import MappingProxyType
from typing import Any, Literal

from rexact._errors import ReadWarning
from rexact._flags import Flag, flags_of, settings_of
from rexact._match import Match
from rexact._native import Columns, Compiled, Records
from rexact._reports import Check, Counterexample, Diff, Difference, Example, FieldType, Lints, finding_of
from rexact._template import with_dollars

_SEARCH, _AT_START, _WHOLE = range(3)
Dialect = Literal["rexact", "pcre2", "python", "ruby", "java", "logstash"]
_Path = str | os.PathLike[str]


def _listed(one_or_more: Any) -> list[Any]:
    return [one_or_more] if isinstance(one_or_more, (str, os.PathLike)) else list(one_or_more or ())


def _policy_of(dialect: str | None) -> str:
    return "longest" if dialect in (None, "rexact") else "perl"


def _read_dtd(path: _Path | None) -> list[tuple[str, str]]:
    if path is None:
        return []
    os.stat(path)
    return Compiled.read_dtd(path)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _bounds(string: str, pos: int, endpos: int) -> tuple[int, int]:
    length = len(string)
    if pos == 0 and endpos >= length:
        return 0, length
    return min(max(pos, 0), length), min(max(endpos, 0), length)


def compile(
    text: str,
    policy: Literal["longest", "perl", "posix"] | int | None = None,
    whole: bool = False,
    context: str | Iterable[str] | None = None,
    *,
    dialect: Dialect | None = None,
    context_not: str | Iterable[str] | None = None,
    flags: int = 0,
    ignore_case: bool = False,
    unicode: bool = False,
    patterns: _Path | Iterable[_Path] | None = None,
    define: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    numbers: bool = False,
    times: bool = False,
    timezone: str | None = None,
    until: str | date | None = None,
    null: str | Iterable[str] | None = None,
    thousands: str | None = None,
    decimal: str | None = None,
    lists: bool = False,
    nest: bool = False,
    xml: bool = False,
    dtd: _Path | None = None,
    budget: int | None = None,
) -> Pattern:
    """Compiles a pattern. Each argument does what the command's option of that name does.

    `flags` are those of `re`. As there, they may also be the second argument.
    """
    if isinstance(policy, int):
        flags |= policy
        policy = None
    if flags & Flag.ASCII and (unicode or flags & Flag.UNICODE):
        raise ValueError("a pattern cannot be both ASCII and Unicode")
    definitions, skipped = Compiled.read_definitions(_listed(patterns)) if patterns else ([], [])
    for line in skipped:
        warnings.warn(f"skipped {line}", ReadWarning, stacklevel=2)
    settings: dict[str, object] = {
        "policy": policy or _policy_of(dialect),
        "whole": whole,
        "context": _listed(context),
        "context_not": _listed(context_not),
        "ignore_case": ignore_case,
        "unicode": unicode,
        # The files' contents are kept, so that a pickled pattern works where the files are not.
        "definitions": definitions + [*(define or {}).items()],
        "types": [*(types or {}).items()],
        "numbers": numbers,
        "lists": lists,
        "budget": budget,
    }
    # Only the later keys that are set, so that a pattern without them equals its older pickles.
    later = {
        "dialect": dialect,
        "ascii": bool(dialect and flags & Flag.ASCII),
        "times": times,
        "timezone": timezone,
        "until": until.strftime("%Y-%m-%d") if isinstance(until, date) else until,
        "null": _listed(null),
        "thousands": thousands,
        "decimal": decimal,
        "nest": nest,
        "xml": xml or dtd is not None,
        "dtd": _read_dtd(dtd),
    }
    return Pattern(
        text, settings | settings_of(flags) | {key: value for key, value in later.items() if value}
    )


class Pattern:
    """A compiled pattern, from `rexact.compile`. Threads can share it, and it can be pickled."""

    def __init__(self, text: str, settings: Mapping[str, object]) -> None:
        self._compiled = Compiled(text, settings)
        self._settings = settings
        self.pattern = text
        self.flags = flags_of(settings)
        self._closing_order = self._compiled.closing_order()
        self.groups = len(self._closing_order)
        named = self._compiled.named_fields()
        self._named = {name: index for name, index, _ in named}
        self._names = {group: name for name, _, groups in named for group in groups}
        # Of several groups with one name, the first.
        self.groupindex = MappingProxyType({name: groups[0] for name, _, groups in named})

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

    @property
    def _for_strings(self) -> Compiled:
        if self._settings.get("xml"):
            raise TypeError(
                "a tree pattern matches no string: use read() for files, or extract() for a column"
            )
        return self._compiled

    def _template(self, template: str) -> str:
        return with_dollars(template, has_dollars=self._settings.get("dialect") != "python")

    def _first(self, string: str, pos: int, endpos: int, anchors: int) -> Match | None:
        pos, endpos = _bounds(string, pos, endpos)
        spans = self._for_strings.first(string, pos, endpos, anchors) if pos <= endpos else None
        return Match(self, string, spans, pos, endpos) if spans else None

    def search(self, string: str, pos: int = 0, endpos: int = sys.maxsize) -> Match | None:
        """The first match from `pos`. The string ends at `endpos`, but `^` still means its real start."""
        return self._first(string, pos, endpos, _SEARCH)

    def match(self, string: str, pos: int = 0, endpos: int = sys.maxsize) -> Match | None:
        """The match that starts at `pos`."""
        return self._first(string, pos, endpos, _AT_START)

    def fullmatch(self, string: str, pos: int = 0, endpos: int = sys.maxsize) -> Match | None:
        """The match of all from `pos` to `endpos`."""
        return self._first(string, pos, endpos, _WHOLE)

    def finditer(self, string: str, pos: int = 0, endpos: int = sys.maxsize) -> Iterator[Match]:
        """Every match, lazily. Without a dialect, an empty one is not reported where the last one ended."""
        pos, endpos = _bounds(string, pos, endpos)
        found = self._for_strings.matches(string, pos, endpos) if pos <= endpos else ()
        return (Match(self, string, spans, pos, endpos) for spans in found)

    def findall(self, string: str, pos: int = 0, endpos: int = sys.maxsize) -> list[Any]:
        """For every match: its text, its only group's, or a tuple of its groups'."""
        if self.groups > 1:
            return [found.groups("") for found in self.finditer(string, pos, endpos)]
        return [found[self.groups] or "" for found in self.finditer(string, pos, endpos)]

    def sub(self, repl: str | Callable[[Match], str], string: str, count: int = 0) -> str:
        r"""Replaces the matches. A template has `$1` and `${name}`, or `\1` and `\g<name>`."""
        return self.subn(repl, string, count)[0]

    def subn(self, repl: str | Callable[[Match], str], string: str, count: int = 0) -> tuple[str, int]:
        """As `sub`, with the number of replacements."""
        if count < 0:
            return string, 0
        if isinstance(repl, str):
            return self._for_strings.replace(string, self._template(repl), count)

        def replacement(spans: list[tuple[int, int] | None]) -> str:
            # `re` takes None for the empty string.
            text: str | None = repl(Match(self, string, spans, 0, len(string)))
            return "" if text is None else text

        return self._for_strings.replace_with(string, replacement, count)

    def split(self, string: str, maxsplit: int = 0) -> list[str | None]:
        """The parts of the string between the matches, with each match's groups between them."""
        parts: list[str | None] = []
        copied = 0
        for found in islice(self.finditer(string), max(maxsplit, 0) if maxsplit else None):
            parts += [string[copied : found.start()], *found.groups()]
            copied = found.end()
        return [*parts, string[copied:]]

    def types(self, *, all: bool = False) -> dict[str, FieldType]:
        """The type of each field, by its name or, as a string, its number. `all` covers every match."""
        return {
            field["name"]: FieldType(**{**field, "examples": [Example(**one) for one in field["examples"]]})
            for field in json.loads(self._compiled.types(all))["fields"]
        }

    def lint(self, *, all: bool = False, backtracking: bool = False) -> Lints:
        """The parts of the pattern that never work, and the ways in which it may surprise.

        `backtracking` adds the inputs on which an engine such as `re` would stall.
        """
        report = json.loads(self._compiled.lint(all, backtracking))
        return Lints([finding_of(one) for one in report["findings"]], report["undecided"])

    def check(
        self,
        fields: Mapping[str, str] | None = None,
        *,
        template: str | None = None,
        expect: str | None = None,
        total: bool = False,
        all: bool = False,
    ) -> Check:
        """Proves or refutes, for every input of the context, all the claims that are given.

        They are: each field lies in its pattern; each input that matches is, with its first match
        replaced by `template`, wholly matched by `expect`; each input matches.
        With `all`, they are about every match, and all are replaced.
        """
        if (template is None) != (expect is None) or not (fields or template is not None or total):
            raise TypeError("check() needs a claim: fields, template with expect, or total")
        rewrite = None if template is None or expect is None else (self._template(template), expect)
        report = json.loads(self._compiled.check([*(fields or {}).items()], rewrite, total, all))
        return Check(
            report["verdict"], report["counterexample"] and Counterexample(**report["counterexample"])
        )

    def diff(
        self, other: Pattern | str | None = None, *, other_dialect: Dialect | None = None, all: bool = False
    ) -> Diff:
        """Compares with another pattern, or with a text under the same settings.

        With neither, it is this pattern's own text: in `other_dialect`, or else under the other policy.
        """
        if isinstance(other, Pattern) and other_dialect:
            raise ValueError("a dialect cannot be given with a compiled pattern")
        settings = dict(self._settings)
        if other_dialect:
            settings |= {
                "dialect": other_dialect,
                "policy": _policy_of(other_dialect),
                "context": [],
                "context_not": [],
            }
        elif other is None:
            settings["policy"] = "longest" if settings["policy"] == "perl" else "perl"
        if not isinstance(other, Pattern):
            other = Pattern(self.pattern if other is None else other, settings)
        report = json.loads(self._compiled.diff(other._compiled, all))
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
        return self._compiled.extract(column, threads or _cores())

    def read(
        self,
        path_or_paths: _Path | Iterable[_Path],
        record_start: str | None = None,
        encoding: str | None = None,
        unwrap: Literal["docker", "cri"] | None = None,
        *,
        strip_ansi: bool = False,
        all: bool = False,
        line_number: bool = False,
        with_filename: bool = False,
        strict: bool = False,
        max_record: int | None = None,
        threads: int | None = None,
    ) -> Records:
        """The records of files, as `rexact extract` gives them: an Arrow stream that is made as it is read.

        Each argument does what the command's option of that name does.
        """
        paths = _listed(path_or_paths)
        for path in paths:
            # The stream's own errors reach the caller only as text, inside one of its consumer's.
            os.stat(path)
        settings = {
            "record_start": record_start,
            "encoding": encoding,
            "unwrap": unwrap,
            "strip_ansi": strip_ansi,
            "all": all,
            "line_number": line_number,
            "with_filename": with_filename,
            "strict": strict,
            "max_record": max_record,
            "threads": threads,
        }
        return self._compiled.read(paths, settings)
