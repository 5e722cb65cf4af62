from collections.abc import Iterator, MutableMapping
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray

from ._columns import from_column, read_only, to_column
from ._errors import DataError
from ._graph import Graph
from ._native import core


class Frame(MutableMapping[str, NDArray[Any]]):
    """Named columns of equal length, and all else that their file held, such as a LAS header.

    It maps names, in any case, to read-only arrays. A column that is assigned to keeps its type:
    values are rounded, and one that does not fit is an error. Delete it first to change its type.
    `columns` is a dict of arrays, a pandas DataFrame or a structured array.
    """

    __module__ = "cloudcut"

    def __init__(self, columns: Any) -> None:
        if isinstance(columns, Frame):
            self._native: Any = columns._native.copy()
            return
        if not has_names(columns):
            raise TypeError(f"expected named columns, such as a dict, not {type(columns).__name__}")
        names = columns.keys() if hasattr(columns, "keys") else columns.dtype.names
        converted = [(str(name), to_column(name, columns[name])) for name in names]
        self._native = core.Frame(converted[0][1].rows() if converted else 0)
        for name, column in converted:
            self._native.add(name, column)

    @classmethod
    def _wrap(cls, native: Any) -> Self:
        frame = cls.__new__(cls)
        frame._native = native
        return frame

    @property
    def rows(self) -> int:
        return int(self._native.rows())

    @property
    def shape(self) -> tuple[int, ...] | None:
        """The extents of the image or organized cloud that the rows fill, slowest axis first."""
        return tuple(self._native.shape()) or None

    @property
    def crs(self) -> str | None:
        """The coordinate reference system, as WKT or "EPSG:code"."""
        return self._native.crs() or None

    @property
    def graph(self) -> Graph | None:
        """The graph that came with the file, as one does with a flow network."""
        native = self._native.graph()
        return None if native is None else Graph._wrap(native)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return read_only(from_column(self._column(name)))

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        self._native.assign(str(name), to_column(name, values, self.shape or ()))

    def __delitem__(self, name: str) -> None:
        self._column(name)
        self._native.remove(str(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._native.names())

    def __len__(self) -> int:
        return len(self._native.names())

    # A mapping compares its values, which arrays cannot answer with one truth.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __copy__(self) -> Self:
        return type(self)(self)

    def __repr__(self) -> str:
        return f"<cloudcut.Frame of {self.rows:,} rows: {', '.join(self)}>"

    def _column(self, name: str) -> Any:
        try:
            return self._native.at(str(name))
        except DataError as error:
            raise KeyError(str(error)) from None


def has_names(data: Any) -> bool:
    """A pandas Series has keys too, but those are of its rows."""
    if getattr(getattr(data, "dtype", None), "names", None):
        return True
    return hasattr(data, "keys") and not hasattr(data, "dtype")
