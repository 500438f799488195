"""Pickles that need neither a fork nor the user's script."""

import functools
import io
import sys
import threading
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

_CACHED_FUNCTION = type(functools.cache(len))
_lock = threading.RLock()  # cloudpickle has one list of the modules to copy, for all threads.


def dumps(value: object) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    with _lock:
        try:
            pickler.dump(value)
        finally:
            for module in pickler.copied:
                cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Copies what cloudpickle would only name, where a worker could not look the name up."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.copied: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need.
            return _code, (*self.dispatch_table[CodeType](value), value.co_filename)
        if isinstance(value, FunctionType | type | ModuleType | _CACHED_FUNCTION):
            name = value.__name__ if isinstance(value, ModuleType) else value.__module__
            if not _importable(name):
                self._copy(name)
            if isinstance(value, _CACHED_FUNCTION) and not _has_address(value):
                return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)

    def _copy(self, name: str) -> None:
        """For a module that was loaded from a path, and so has no name to import it by."""
        if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self.copied.append(sys.modules[name])


def _importable(module: str | None) -> bool:
    if module == "__main__":
        return False
    if str(module).startswith("asktell."):  # As in each call to a worker, so it must be quick.
        return True
    if not str(getattr(sys.modules.get(str(module)), "__file__", "")).endswith(".py"):
        return True  # Compiled or made up by a library: there is nothing that could be copied.
    package = str(module).partition(".")[0]
    return any(hasattr(it, "find_spec") and it.find_spec(package, None) for it in sys.meta_path)


def _has_address(function: Any) -> bool:
    return _importable(function.__module__) and "<" not in function.__qualname__


def _code(build: Callable[..., CodeType], arguments: tuple[Any, ...], file: str) -> CodeType:
    return build(*arguments).replace(co_filename=file)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
