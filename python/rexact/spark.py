"""Extraction on Spark. It needs the extra `rexact[spark]`, and rexact on every executor."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rexact._pattern import Pattern, compile

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

__all__ = ["extract"]


def _for_spark(data_type: Any) -> Any:
    """Spark has no unsigned integers, no dictionaries and no nanoseconds."""
    import pyarrow as pa

    if pa.types.is_list(data_type):
        return pa.list_(_for_spark(data_type.value_type))
    if pa.types.is_map(data_type):
        return pa.map_(data_type.key_type, _for_spark(data_type.item_type))
    if pa.types.is_struct(data_type):
        return pa.struct([member.with_type(_for_spark(member.type)) for member in data_type])
    if pa.types.is_timestamp(data_type):
        return pa.timestamp("us", data_type.tz)
    if pa.types.is_dictionary(data_type):
        return data_type.value_type
    wider = {
        pa.uint8(): pa.int16(),
        pa.uint16(): pa.int32(),
        pa.uint32(): pa.int64(),
        pa.uint64(): pa.decimal128(20),
    }
    return wider.get(data_type, data_type)


def extract(
    data_frame: DataFrame, column: str, pattern: Pattern | str, *, keep: Sequence[str] = ()
) -> DataFrame:
    """One row of typed fields for each row's `column`, after the columns in `keep`.

    The schema comes from inference, so no data is read to find it. A row that does not match is null in
    every field.
    """
    import pyarrow as pa
    from pyspark.sql.pandas.types import from_arrow_schema
    from pyspark.sql.types import StringType, StructType

    compiled = compile(pattern) if isinstance(pattern, str) else pattern
    fields = pa.schema([field.with_type(_for_spark(field.type)) for field in compiled.schema()])
    source = data_frame.select(column, *keep)
    if not isinstance(source.schema[0].dataType, StringType):
        raise TypeError(f"column {column!r} holds {source.schema[0].dataType.simpleString()}, not strings")
    if clashes := set(keep) & set(fields.names):
        raise ValueError(f"the pattern has fields with the names of kept columns: {sorted(clashes)}")

    def run(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            # Spark runs one task on each core already.
            table = pa.table(compiled.extract(batch.column(0), threads=1)).cast(fields, safe=False)
            for index in range(1, batch.num_columns):
                table = table.add_column(index - 1, batch.schema.field(index), batch.column(index))
            yield from table.to_batches()

    added = from_arrow_schema(fields, prefer_timestamp_ntz=True)
    return source.mapInArrow(run, StructType(source.schema.fields[1:] + added.fields))
