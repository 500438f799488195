"""Users' values as JSON, in a form that brings no code back."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_ARRAY_KINDS = "biufcU"


def to_plain(value: Any) -> Any:
    """JSON data for `value`. What JSON lacks is an object that names its type, or else text."""
    try:
        return _to_plain(value)
    except Exception:  # Whatever an output is, the evaluation has to be stored.
        return {"object": type(value).__qualname__}


def _to_plain(value: Any) -> Any:
    if type(value) in (float, int, str, bool) or value is None:
        return value
    if isinstance(value, np.generic):
        return float(value) if isinstance(value, np.floating) else _to_plain(value.item())
    if isinstance(value, list):
        return [_to_plain(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [_to_plain(item) for item in value]}
    if isinstance(value, Mapping):
        return {"dict": [[_to_plain(key), _to_plain(item)] for key, item in value.items()]}
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value)
        if array.dtype.kind not in _ARRAY_KINDS:
            return _to_plain(array.tolist())
        items = _to_plain(array.ravel().tolist())
        return {"array": items, "dtype": array.dtype.str, "shape": list(array.shape)}
    return {"object": text_of(value)}


def text_of(value: Any) -> str:
    """Text for an object, which is the same in every process."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return getattr(value, "__qualname__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def from_plain(data: Any) -> Any:
    match data:
        case list():
            return [from_plain(item) for item in data]
        case {"tuple": items}:
            return tuple(from_plain(items))
        case {"dict": pairs}:
            return dict(from_plain(pairs))
        case {"complex": [real, imaginary]}:
            return complex(real, imaginary)
        case {"bytes": digits}:
            return bytes.fromhex(digits)
        case {"array": items, "dtype": dtype, "shape": shape}:
            return np.array(from_plain(items), dtype).reshape(shape)
        case {"object": text}:
            return text
    return data
