"""A regex engine that knows what each capture can hold."""

from rexact._errors import DecodeWarning, MisfitWarning, PatternError, ReadWarning
from rexact._flags import Flag
from rexact._functions import escape, findall, finditer, fullmatch, match, search, split, sub, subn
from rexact._match import Match
from rexact._native import VERSION as __version__
from rexact._native import Columns, Records
from rexact._pattern import Pattern, compile
from rexact._reports import (
    Check,
    Counterexample,
    Diff,
    Difference,
    Example,
    FieldType,
    Finding,
    Lints,
    SlowInput,
)

# `polars` is not in `__all__`, where it would hide the package of that name.
from rexact import polars as polars, spark  # isort: skip

NOFLAG = Flag.NOFLAG
A = ASCII = Flag.ASCII
I = IGNORECASE = Flag.IGNORECASE  # noqa: E741
M = MULTILINE = Flag.MULTILINE
S = DOTALL = Flag.DOTALL
U = UNICODE = Flag.UNICODE
X = VERBOSE = Flag.VERBOSE
error = PatternError

__all__ = [
    "A",
    "ASCII",
    "Check",
    "Columns",
    "Counterexample",
    "DOTALL",
    "DecodeWarning",
    "Diff",
    "Difference",
    "Example",
    "FieldType",
    "Finding",
    "Flag",
    "I",
    "IGNORECASE",
    "Lints",
    "SlowInput",
    "M",
    "MULTILINE",
    "Match",
    "MisfitWarning",
    "NOFLAG",
    "Pattern",
    "PatternError",
    "ReadWarning",
    "Records",
    "S",
    "U",
    "UNICODE",
    "VERBOSE",
    "X",
    "__version__",
    "compile",
    "error",
    "escape",
    "findall",
    "finditer",
    "fullmatch",
    "match",
    "search",
    "spark",
    "split",
    "sub",
    "subn",
]
