"""A collection of time spans that answers what lies at a moment."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Spans(Generic[T]):
    """Values over spans of several channels. `cell` is about the length of a usual span."""

    def __init__(self, cell: float) -> None:
        self._cell = cell
        self._cells: dict[tuple[Hashable, int], list[tuple[float, float, T]]] = defaultdict(list)

    def add(self, channel: Hashable, start: float, stop: float, value: T) -> None:
        for cell in range(int(start // self._cell), int(stop // self._cell) + 1):
            self._cells[channel, cell].append((start, stop, value))

    def at(self, channel: Hashable, moment: float) -> Iterator[T]:
        """The values that cover `moment`, in the order in which they were added."""
        for start, stop, value in self._cells.get((channel, int(moment // self._cell)), ()):
            if start <= moment <= stop:
                yield value
