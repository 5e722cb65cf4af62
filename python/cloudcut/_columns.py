"""Between arrays and columns."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import DataError
from ._native import core


def to_column(name: str, values: ArrayLike, grid: tuple[int, ...] = ()) -> Any:
    """Numbers that lie row after row in a type that columns have are shared, and others copied.
    Leading axes of the shape `grid` count as one."""
    array = to_array(name, values)
    if len(grid) > 1 and array.shape[: len(grid)] == grid:
        array = array.reshape(-1, *array.shape[len(grid) :])
    is_text = array.dtype.kind in "OSTU"
    if array.ndim not in ((1,) if is_text else (1, 2)) or 0 in array.shape[1:]:
        row = "one text" if is_text else "a number, or a vector of them,"
        raise DataError(f"'{name}' must have {row} for each row, not the shape {array.shape}")
    if is_text:
        return text_column(array)
    table = np.require(array, stored_type(name, array.dtype), ["C_CONTIGUOUS", "ALIGNED"])
    return core.Column.borrow(table if table.ndim == 2 else table[:, None])


def from_column(column: Any) -> NDArray[Any]:
    """Numbers are shared with the column. Text gives str objects, and "" where there is none."""
    array: NDArray[Any] = column.array()
    if column.is_text():
        array = np.array([*column.dictionary(), ""], dtype=object)[np.maximum(array, -1)]
    return array


def to_numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    column = to_column(name, values)
    if column.is_text():
        raise DataError(f"'{name}' holds text where numbers are needed")
    return from_column(column)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def to_array(name: str, values: object) -> NDArray[Any]:
    """What is masked, None or otherwise missing among numbers becomes NaN."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        is_number = values.dtype.kind in "biuf"
        return np.where(values.mask, np.nan if is_number else np.array(None), values.data)
    # NumPy would make an array of a mapping's keys, and stumbles over laspy's records.
    if isinstance(values, Mapping) or hasattr(values, "point_format"):
        raise DataError(f"'{name}' must be an array; take a column of the {type(values).__name__}")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise DataError(f"'{name}' is no array: {error}") from None
    if array.ndim == 0:
        raise DataError(f"'{name}' must be an array, not {type(values).__name__}")
    if array.dtype.kind != "O" or any(isinstance(item, str | bytes) for item in array.flat):
        return array
    return np.array([as_number(name, item) for item in array.flat]).reshape(array.shape)


def is_missing(item: Any) -> bool:
    if isinstance(item, float | np.floating):
        return bool(np.isnan(item))
    return item is None or type(item).__name__ == "NAType"  # pandas' NA


def as_number(name: str, item: Any) -> float:
    if isinstance(item, numbers.Real | np.bool_):
        return float(item)
    if is_missing(item):
        return np.nan
    raise DataError(f"'{name}' holds a {type(item).__name__}, where numbers or text are needed")


def stored_type(name: str, dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "b":
        return np.dtype(np.uint8)
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    if dtype.kind in "iu":
        return dtype.newbyteorder("=")
    raise DataError(f"'{name}' holds {dtype}, where numbers or text are needed")


def text_column(array: NDArray[Any]) -> Any:
    """Numbers the texts in the order of their first rows, as the reader of tables does."""
    dictionary: dict[str, int] = {}

    def code(item: Any) -> int:
        if isinstance(item, bytes):
            item = item.decode(errors="surrogateescape")
        text = item if isinstance(item, str) else "" if is_missing(item) else str(item)
        return dictionary.setdefault(text, len(dictionary)) if text else -1

    codes = np.fromiter(map(code, array.tolist()), np.int32, len(array))
    return core.Column.text(codes, list(dictionary))
