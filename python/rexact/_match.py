from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar, overload

if TYPE_CHECKING:
    from rexact import Pattern

T = TypeVar("T")


class Match:
    """One match, with the methods of `re.Match`. Offsets are in characters."""

    __slots__ = ("_spans", "endpos", "pos", "re", "string")

    def __init__(
        self, pattern: Pattern, string: str, spans: list[tuple[int, int] | None], pos: int, endpos: int
    ) -> None:
        self.re = pattern
        self.string = string
        self.pos = pos
        self.endpos = endpos
        self._spans = spans

    def _span(self, group: int | str) -> tuple[int, int] | None:
        if isinstance(group, str) and group in self.re._named:
            return self._spans[self.re._named[group]]
        if isinstance(group, int) and 0 <= group <= self.re.groups:
            return self._spans[group]
        raise IndexError(f"no such group: {group!r}")

    def _text(self, span: tuple[int, int] | None, default: T) -> str | T:
        return self.string[span[0] : span[1]] if span else default

    def __getitem__(self, group: int | str) -> str | None:
        return self._text(self._span(group), None)

    @overload
    def group(self, group: int | str = 0, /) -> str | None: ...
    @overload
    def group(self, group: int | str, other: int | str, /, *others: int | str) -> tuple[str | None, ...]: ...
    def group(self, group: int | str = 0, /, *others: int | str) -> str | None | tuple[str | None, ...]:
        """The text of one group, or a tuple for several; `None` for one that is unset."""
        return tuple(self[one] for one in (group, *others)) if others else self[group]

    def groups(self, default: T | None = None) -> tuple[str | T | None, ...]:
        """The text of every group, from 1."""
        return tuple(self._text(span, default) for span in self._spans[1 : self.re.groups + 1])

    def groupdict(self, default: T | None = None) -> dict[str, str | T | None]:
        """The text of every named field."""
        return {name: self._text(self._spans[index], default) for name, index in self.re._named.items()}

    def span(self, group: int | str = 0) -> tuple[int, int]:
        """The start and the end of a group; `(-1, -1)` if it is unset."""
        return self._span(group) or (-1, -1)

    def start(self, group: int | str = 0) -> int:
        return self.span(group)[0]

    def end(self, group: int | str = 0) -> int:
        return self.span(group)[1]

    def expand(self, template: str) -> str:
        """The template, filled in as by `Pattern.sub`."""
        values = [self._text(span, None) for span in self._spans]
        return self.re._compiled.expand(self.re._template(template), values)

    @property
    def regs(self) -> tuple[tuple[int, int], ...]:
        """The span of every group, from 0."""
        return tuple(self.span(group) for group in range(self.re.groups + 1))

    @property
    def lastindex(self) -> int | None:
        """The number of the group that closed last."""
        last, last_span = None, (-1, -1)
        for group in self.re._closing_order:
            span = self._spans[group]
            if span is None or span[1] < last_span[1]:
                continue
            # An empty group at this one's end is from a later round of a repeat, unless it lies inside.
            follows_empty = last is not None and last < group and span[0] < span[1] == last_span[0]
            if not follows_empty:
                last, last_span = group, span
        return last

    @property
    def lastgroup(self) -> str | None:
        """The name of that group, if it has one."""
        return self.re._names.get(self.lastindex or 0)

    def __repr__(self) -> str:
        return f"<rexact.Match span={self.span()}, match={self[0]!r}>"
