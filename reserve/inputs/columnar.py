"""Parquet files and DataFrames, turned to text so that one set of rules reads every source."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reserve.errors import InputError
from reserve.inputs import arrow
from reserve.inputs.options import ReadOptions
from reserve.inputs.pieces import PIECE_ROWS, Cells, Frame, Piece, Row, SheetPiece
from reserve.inputs.text import printable

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class ColumnPiece:
    columns: list[Any]
    first_line: int
    decimal: str | None

    def rows(self) -> Iterator[Row]:
        texts = [_as_text(column, self.decimal).to_pylist() for column in self.columns]
        for line, cells in enumerate(zip(*texts, strict=True), self.first_line):
            if any(trimmed := [cell.strip() for cell in cells]):
                yield Row(line, trimmed)

    def starting_at(self, line: int) -> "ColumnPiece":
        columns = [column[line - self.first_line :] for column in self.columns]
        return replace(self, columns=columns, first_line=line)

    def cells(self, frame: Frame) -> Cells:
        columns = {at: _as_text(self.columns[at], self.decimal) for at in frame.wanted}
        return Cells(columns, self.first_line + np.arange(len(self.columns[0])))


def parquet_pieces(name: str, file: IO[bytes], options: ReadOptions) -> Iterator[Piece]:
    """Yield the header as row 0, then the rows from 1."""
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(file)
        yield SheetPiece([Row(0, [header.strip() for header in parquet.schema_arrow.names])])
        line = 1
        for batch in parquet.iter_batches(PIECE_ROWS):
            batch.validate(full=True)
            yield ColumnPiece(batch.columns, line, options.decimal)
            line += batch.num_rows
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"{name} is not a Parquet file that can be read ({printable(str(error), 100)}). "
            "Fetch or write it again."
        ) from error


def frame_pieces(frame: "pandas.DataFrame", options: ReadOptions) -> Iterator[Piece]:
    """Yield the header as row 0, then the rows from 1. A named index counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    yield SheetPiece([Row(0, [str(header).strip() for header in frame.columns])])
    for start in range(0, len(frame), PIECE_ROWS):
        part = frame.iloc[start : start + PIECE_ROWS]
        columns = [_from_series(series) for _, series in part.items()]
        yield ColumnPiece(columns, start + 1, options.decimal)


def _from_series(series: "pandas.Series[Any]") -> Any:
    try:
        array = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # objects of mixed types
        pairs = zip(series, series.isna(), strict=True)
        return arrow.from_texts(["" if missing else str(value) for value, missing in pairs])
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _as_text(column: Any, decimal: str | None) -> arrow.Strings:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:  # lists, say, which no field will accept
        return arrow.from_texts([f"<{column.type}>"] * len(column))
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        # 1.234 becomes 1.2340, which cannot be taken for a thousand.
        text = pc.replace_substring_regex(text, r"^(-?[1-9]\d?\d?\.\d\d\d)$", r"\10")
        if decimal == "comma":
            text = pc.replace_substring(text, ".", ",")
    return text.fill_null(arrow.from_texts([""])[0])
