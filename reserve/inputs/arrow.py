"""Passing arrays between Arrow and NumPy.

Everything goes through buffers, because Arrow's own converters import pandas, which takes longer
than valuing a million lives.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from reserve.engine.arrays import Bools, Ints

Strings: TypeAlias = Any
"""An Arrow array of strings, with no nulls."""

Bytes: TypeAlias = NDArray[np.uint8]


def to_numpy(array: Any, dtype: DTypeLike) -> NDArray[Any]:
    """View an Arrow array of numbers, with no nulls."""
    return np.frombuffer(array.buffers()[1] or b"", dtype, array.offset + len(array))[
        array.offset :
    ]


def numbers(strings: Strings, dtype: DTypeLike) -> NDArray[Any]:
    """Convert bare numbers. Any other text raises ValueError."""
    return to_numpy(strings.cast(pa.from_numpy_dtype(dtype)), dtype)


def unpack(strings: Strings) -> tuple[Ints, Bytes]:
    """Return the offsets at which the strings start and end, and their bytes."""
    _, offset_buffer, data = strings.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32)[strings.offset :][: len(strings) + 1]
    content = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    return (offsets - offsets[0] if offsets[0] else offsets), content


def pack(offsets: Ints, content: Bytes | bytes) -> Strings:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(offsets, np.int32)), pa.py_buffer(content)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def offsets_of(lengths: Ints) -> Ints:
    offsets = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def from_texts(texts: Sequence[str]) -> Strings:
    encoded = [text.encode(errors="replace") for text in texts]
    return pack(offsets_of(np.fromiter(map(len, encoded), np.int32)), b"".join(encoded))


def take(strings: Strings, rows: Ints) -> Strings:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(rows, np.int64))]
    return strings.take(pa.Array.from_buffers(pa.int64(), len(rows), buffers))


def distinct(strings: Strings) -> tuple[Strings, Ints]:
    """Return the distinct strings, in order of appearance, and each row's place among them."""
    encoded = strings.dictionary_encode()
    return encoded.dictionary, to_numpy(encoded.indices, np.int32)


def matches(strings: Strings, pattern: str) -> Bools:
    return to_numpy(pc.match_substring_regex(strings, pattern).cast(pa.uint8()), np.bool_)


def trimmed(strings: Strings) -> Strings:
    return pc.utf8_trim_whitespace(strings)
