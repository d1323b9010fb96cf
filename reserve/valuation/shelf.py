"""A list that moves to a temporary file when it grows large."""

import weakref
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from reserve.inputs.spool import Spool

T = TypeVar("T")


class Shelf(Generic[T]):
    def __init__(self) -> None:
        self._spool = Spool()
        self._fetchers: list[Callable[[], T]] = []
        weakref.finalize(self, self._spool.close)

    def append(self, item: T, /) -> None:
        self._fetchers.append(self._spool.keep(item))

    def __iter__(self) -> Iterator[T]:
        return (fetch() for fetch in self._fetchers)
