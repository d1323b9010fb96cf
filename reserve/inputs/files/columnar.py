"""Parquet files and DataFrames, turned to text so that one set of rules reads every source."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from reserve.errors import InputError
from reserve.inputs import arrow
from reserve.inputs.files.chunks import CHUNK_ROWS, Cells, Row, RowChunk, RowFormat, SheetChunk
from reserve.inputs.text import printable
from reserve.inputs.values.numbers import unmistakable
from reserve.read_only import read_only

if TYPE_CHECKING:
    import pandas

# pandas uses these headers for an index that has no name, or has the same name as a column.
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


@read_only
class ColumnChunk:
    columns: list[Any]
    first_line: int

    def rows(self) -> Iterator[Row]:
        # A few at a time, since often only the first are wanted.
        for start in range(0, len(self.columns[0]) if self.columns else 0, 1024):
            texts = [
                map(unmistakable if _is_numeric(column) else str, _as_text(column).to_pylist())
                for column in (whole[start : start + 1024] for whole in self.columns)
            ]
            for line, cells in enumerate(zip(*texts, strict=True), self.first_line + start):
                if any(trimmed := [cell.strip() for cell in cells]):
                    yield Row(line, trimmed)

    def starting_at(self, line: int) -> "ColumnChunk":
        columns = [column[line - self.first_line :] for column in self.columns]
        return replace(self, columns=columns, first_line=line)

    def cells(self, row_format: RowFormat) -> Cells:
        columns = {at: _as_text(self.columns[at]) for at in row_format.wanted}
        numeric = frozenset(at for at in row_format.wanted if _is_numeric(self.columns[at]))
        return Cells(columns, self.first_line + np.arange(len(self.columns[0])), numeric=numeric)

    def rows_at(self, lines: set[int]) -> list[Row]:
        return [row for row in self.rows() if row.line in lines]


def parquet_chunks(name: str, file: IO[bytes]) -> Iterator[RowChunk]:
    """Yield the header as row 0, then the rows from 1."""
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(file)
        names = parquet.schema_arrow.names
        kept = [at for at, header in enumerate(names) if not _UNNAMED_INDEX.fullmatch(header)]
        counters = _named_ranges(parquet)
        yield SheetChunk([Row(0, [*(names[at].strip() for at in kept), *counters])])
        line = 1
        for batch in parquet.iter_batches(CHUNK_ROWS):
            batch.validate(full=True)
            columns = [batch.column(at) for at in kept]
            for numbers in counters.values():
                some = numbers[line - 1 : line - 1 + batch.num_rows]
                columns.append(arrow.from_texts([str(number) for number in some]))
            yield ColumnChunk(columns, line)
            line += batch.num_rows
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{name} is not a Parquet file that can be read ({printable(str(error), 100)}). "
            "Fetch or write it again."
        ) from error


def _named_ranges(parquet: Any) -> dict[str, range]:
    """Recover an evenly spaced index, such as ages 60 to 90, which pandas saves as a range."""
    schema = parquet.schema_arrow
    # These errors mean that pandas did not write the file.
    with suppress(AttributeError, KeyError, TypeError, ValueError, OverflowError):
        (index,) = schema.pandas_metadata["index_columns"]
        name, numbers = index["name"], range(index["start"], index["stop"], index["step"])
        if name and name not in schema.names and len(numbers) == parquet.metadata.num_rows:
            return {str(name).strip(): numbers}
    return {}


def frame_chunks(frame: "pandas.DataFrame") -> Iterator[RowChunk]:
    """Yield the header as row 0, then the rows from 1. A named index counts as a column."""
    frame = _with_named_index(frame)
    yield SheetChunk([Row(0, [str(header).strip() for header in frame.columns])])
    for start in range(0, len(frame), CHUNK_ROWS):
        part = frame.iloc[start : start + CHUNK_ROWS]
        columns = [_from_series(series) for _, series in part.items()]
        yield ColumnChunk(columns, start + 1)


def frame_as_parquet(frame: "pandas.DataFrame") -> bytes:
    """A file that reads as the frame itself would, for the readers that open files by name."""
    import pyarrow.parquet

    frame, content = _with_named_index(frame), pa.BufferOutputStream()
    columns = [_from_series(series) for _, series in frame.items()]
    columns = [column if _is_numeric(column) else _as_text(column) for column in columns]
    pyarrow.parquet.write_table(pa.table(columns, list(map(str, frame.columns))), content)
    return bytes(content.getvalue())


def _with_named_index(frame: "pandas.DataFrame") -> "pandas.DataFrame":
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels, allow_duplicates=True) if levels else frame


def _from_series(series: "pandas.Series[Any]") -> Any:
    try:
        array = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # objects of mixed types
        pairs = zip(series, series.isna(), strict=True)
        return arrow.from_texts(["" if missing else str(value) for value, missing in pairs])
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _as_text(column: Any) -> arrow.Strings:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        # Lists and the like become a placeholder, which every field refuses.
        return arrow.from_texts([f"<{column.type}>"] * len(column))
    return text.fill_null(arrow.from_texts([""])[0])


def _is_numeric(column: Any) -> bool:
    return bool(pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))
