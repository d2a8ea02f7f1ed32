"""A regex engine that knows what each capture can hold."""

from rexact._errors import DecodeWarning, MisfitWarning, PatternError
from rexact._match import Match
from rexact._native import VERSION as __version__
from rexact._native import Columns
from rexact._pattern import Pattern, compile
from rexact._reports import Check, Counterexample, Diff, Difference, Example, FieldType, Finding, Lints

from rexact import spark  # isort: skip

__all__ = [
    "Check",
    "Columns",
    "Counterexample",
    "DecodeWarning",
    "Diff",
    "Difference",
    "Example",
    "FieldType",
    "Finding",
    "Lints",
    "Match",
    "MisfitWarning",
    "Pattern",
    "PatternError",
    "__version__",
    "compile",
    "spark",
]
