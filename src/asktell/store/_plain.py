"""Users' values as JSON, in a form that brings no code back."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_ARRAY_KINDS = "biufcU"
_LONG = 64  # So many numbers are kept as bytes.


class Deferred:
    """A stored value with long arrays in it, which are read each time that it is wanted."""

    __slots__ = ("_data", "_fetch")

    def __init__(self, data: Any, fetch: Callable[[str], bytes]) -> None:
        self._data, self._fetch = data, fetch

    def __reduce__(self) -> tuple[Any, ...]:
        return resolved, (resolved(self),)


def resolved(value: Any) -> Any:
    return from_plain(value._data, value._fetch) if type(value) is Deferred else value


def to_plain(value: Any, blobs: dict[str, bytes] | None = None) -> Any:
    """JSON data for `value`. What JSON lacks is an object that names its type, or else text.

    Long arrays and lists of numbers go into `blobs`, if it is given, under their digests.
    """
    try:
        return _to_plain(value, blobs)
    except Exception:  # Whatever an output is, the evaluation has to be stored.
        return {"object": type(value).__qualname__}


def _to_plain(value: Any, blobs: dict[str, bytes] | None) -> Any:
    if type(value) in (float, int, str, bool) or value is None:
        return value
    if isinstance(value, np.generic):
        return float(value) if isinstance(value, np.floating) else _to_plain(value.item(), blobs)
    if isinstance(value, list):
        if blobs is not None and (numbers := _as_array(value)).size >= _LONG:
            return _blob(numbers, blobs) | {"list": True}
        return [_to_plain(item, blobs) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _to_plain(list(value), blobs)}
    if isinstance(value, Mapping):
        return {"dict": [[_to_plain(each, blobs) for each in pair] for pair in value.items()]}
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value)
        if array.dtype.kind not in _ARRAY_KINDS:
            return _to_plain(array.tolist(), blobs)
        if blobs is not None and array.size >= _LONG:
            return _blob(array, blobs)
        items = _to_plain(array.ravel().tolist(), None)
        return {"array": items, "dtype": array.dtype.str, "shape": list(array.shape)}
    return {"object": text_of(value)}


def _as_array(items: list[Any]) -> "np.ndarray[Any, Any]":
    """Numbers, or equal rows of them, as an array that gives them back. Else it is empty."""
    rows = items if {*map(type, items)} == {list} else [items]
    numeric = {kind for row in rows for kind in map(type, row)} <= {float, int, np.float64}
    if numeric and len({*map(len, rows)}) == 1:
        numbers = np.array(items)
        if numbers.dtype.kind == "i" or not (abs(numbers) > 2**53).any():
            return numbers
        if not any(type(item) is int for row in rows for item in row):
            return numbers
    return np.empty(0)


def _blob(array: "np.ndarray[Any, Any]", blobs: dict[str, bytes]) -> dict[str, Any]:
    data = array.tobytes()
    blobs[digest := hashlib.blake2b(data, digest_size=16).hexdigest()] = data
    return {"blob": digest, "dtype": array.dtype.str, "shape": list(array.shape)}


def text_of(value: Any) -> str:
    """Text for an object, which is the same in every process."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return getattr(value, "__qualname__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def from_plain(data: Any, fetch: Callable[[str], bytes] | None = None) -> Any:
    match data:
        case list():
            return [from_plain(item, fetch) for item in data]
        case {"tuple": items}:
            return tuple(from_plain(items, fetch))
        case {"dict": pairs}:
            return dict(from_plain(pairs, fetch))
        case {"complex": [real, imaginary]}:
            return complex(real, imaginary)
        case {"bytes": digits}:
            return bytes.fromhex(digits)
        case {"array": items, "dtype": dtype, "shape": shape}:
            return np.array(from_plain(items), dtype).reshape(shape)
        case {"blob": digest, "dtype": dtype, "shape": shape} if fetch:
            array = np.frombuffer(bytearray(fetch(digest)), dtype).reshape(shape)
            return array.tolist() if data.get("list") else array
        case {"object": text}:
            return text
    return data
