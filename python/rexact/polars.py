"""Typed fields in Polars expressions, for lazy frames too."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rexact._pattern import Pattern, compile

if TYPE_CHECKING:
    import polars as pl


def extract(column: pl.Expr | str, pattern: Pattern | str) -> pl.Expr:
    """A struct with the pattern's fields, for each string of a column.

    Its type is known without any data. A row that is null or does not match is null in every field.
    """
    import polars as pl

    compiled = compile(pattern) if isinstance(pattern, str) else pattern
    strings = pl.col(column) if isinstance(column, str) else column

    def fields(series: pl.Series) -> pl.Series:
        return pl.DataFrame(compiled.extract(series)).to_struct(series.name)

    dtype = fields(pl.Series([], dtype=pl.String)).dtype
    return strings.map_batches(fields, return_dtype=dtype, is_elementwise=True)
