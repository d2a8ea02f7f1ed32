"""The functions of `re` that take a pattern's text. The last patterns are kept compiled."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from rexact._match import Match
from rexact._pattern import Pattern, compile

_SPECIAL = {ord(c): f"\\{c}" for c in "()[]{}?*+-|^$\\.&~#% \t\n\r\v\f"}


@lru_cache(maxsize=256)
def _compiled(pattern: str | Pattern, flags: int) -> Pattern:
    if isinstance(pattern, Pattern) and flags:
        raise ValueError("flags cannot be given with a compiled pattern")
    return pattern if isinstance(pattern, Pattern) else compile(pattern, flags=flags)


def search(pattern: str | Pattern, string: str, flags: int = 0) -> Match | None:
    return _compiled(pattern, flags).search(string)


def match(pattern: str | Pattern, string: str, flags: int = 0) -> Match | None:
    return _compiled(pattern, flags).match(string)


def fullmatch(pattern: str | Pattern, string: str, flags: int = 0) -> Match | None:
    return _compiled(pattern, flags).fullmatch(string)


def finditer(pattern: str | Pattern, string: str, flags: int = 0) -> Iterator[Match]:
    return _compiled(pattern, flags).finditer(string)


def findall(pattern: str | Pattern, string: str, flags: int = 0) -> list[Any]:
    return _compiled(pattern, flags).findall(string)


def sub(
    pattern: str | Pattern, repl: str | Callable[[Match], str], string: str, count: int = 0, flags: int = 0
) -> str:
    return _compiled(pattern, flags).sub(repl, string, count)


def subn(
    pattern: str | Pattern, repl: str | Callable[[Match], str], string: str, count: int = 0, flags: int = 0
) -> tuple[str, int]:
    return _compiled(pattern, flags).subn(repl, string, count)


def split(pattern: str | Pattern, string: str, maxsplit: int = 0, flags: int = 0) -> list[str | None]:
    return _compiled(pattern, flags).split(string, maxsplit)


def escape(pattern: str) -> str:
    """A pattern that matches just this text."""
    return pattern.translate(_SPECIAL)
