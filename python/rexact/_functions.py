"""The functions of `re` that take a pattern's text. The last patterns are kept compiled."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from rexact._match import Match
from rexact._pattern import Dialect, Pattern, compile

_SPECIAL = {ord(c): f"\\{c}" for c in "()[]{}?*+-|^$\\.&~#% \t\n\r\v\f"}


@lru_cache(maxsize=256)
def _compiled(pattern: str | Pattern, flags: int, dialect: Dialect | None) -> Pattern:
    if isinstance(pattern, Pattern) and (flags or dialect):
        raise ValueError("flags and a dialect cannot be given with a compiled pattern")
    return pattern if isinstance(pattern, Pattern) else compile(pattern, flags=flags, dialect=dialect)


def search(
    pattern: str | Pattern, string: str, flags: int = 0, *, dialect: Dialect | None = None
) -> Match | None:
    return _compiled(pattern, flags, dialect).search(string)


def match(
    pattern: str | Pattern, string: str, flags: int = 0, *, dialect: Dialect | None = None
) -> Match | None:
    return _compiled(pattern, flags, dialect).match(string)


def fullmatch(
    pattern: str | Pattern, string: str, flags: int = 0, *, dialect: Dialect | None = None
) -> Match | None:
    return _compiled(pattern, flags, dialect).fullmatch(string)


def finditer(
    pattern: str | Pattern, string: str, flags: int = 0, *, dialect: Dialect | None = None
) -> Iterator[Match]:
    return _compiled(pattern, flags, dialect).finditer(string)


def findall(
    pattern: str | Pattern, string: str, flags: int = 0, *, dialect: Dialect | None = None
) -> list[Any]:
    return _compiled(pattern, flags, dialect).findall(string)


def sub(
    pattern: str | Pattern,
    repl: str | Callable[[Match], str],
    string: str,
    count: int = 0,
    flags: int = 0,
    *,
    dialect: Dialect | None = None,
) -> str:
    return _compiled(pattern, flags, dialect).sub(repl, string, count)


def subn(
    pattern: str | Pattern,
    repl: str | Callable[[Match], str],
    string: str,
    count: int = 0,
    flags: int = 0,
    *,
    dialect: Dialect | None = None,
) -> tuple[str, int]:
    return _compiled(pattern, flags, dialect).subn(repl, string, count)


def split(
    pattern: str | Pattern, string: str, maxsplit: int = 0, flags: int = 0, *, dialect: Dialect | None = None
) -> list[str | None]:
    return _compiled(pattern, flags, dialect).split(string, maxsplit)


def escape(pattern: str) -> str:
    """A pattern that matches just this text."""
    return pattern.translate(_SPECIAL)
