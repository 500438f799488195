"""Carries a job to another process, and its outcomes back."""

import functools
import io
import os
import pickle
import sys
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from asktell._text import brief
from asktell.execution._job import Job, NotLoaded, Parcel, Task, describe
from asktell.problem._layout import is_named

_CACHED_FUNCTION = type(functools.cache(len))


def pack_job(job: Job) -> bytes:
    """The job as a pickle that needs neither a fork nor the user's script."""
    pickler = _Pickler(file := io.BytesIO())
    try:
        pickler.dump(job)
    except Exception as error:
        raise NotLoaded(
            f"The function cannot be sent to a worker ({describe(error)}). Create what cannot be "
            "pickled in the worker instead: pass setup=load_model, and take fun(trial, model)."
        ) from error
    finally:
        for module in pickler.copied:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue() + os.urandom(8)  # No process takes it for an earlier run's job.


@functools.lru_cache(maxsize=2)  # An executor's process gets the same bytes with every task.
def open_job(packed: bytes) -> Job:
    try:
        job: Job = pickle.loads(packed)
    except (Exception, SystemExit) as error:
        raise NotLoaded(
            f"A worker cannot load the function ({describe(error)}). Install there what it "
            "imports, or create what fails in the worker: pass setup=load_model, and take "
            "fun(trial, model)."
        ) from error
    return job


def run_packed(packed: bytes, task: Task) -> Parcel:
    return Parcel(_pack_outcome(open_job(packed)(task)))


def _pack_outcome(outcome: Any) -> bytes:
    """One odd output must not cost a simulation, so what cannot travel goes as its repr."""
    return _pickled(outcome) or cloudpickle.dumps(_salvaged(outcome))


def _salvaged(value: Any) -> Any:
    if _pickled(value):
        return value
    if is_named(value):
        return {name: _salvaged(each) for name, each in dict(value).items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_salvaged, value))
    return f"{brief(value)} (cannot be pickled)"


def _pickled(value: Any) -> bytes | None:
    try:
        data: bytes = cloudpickle.dumps(value)
        pickle.loads(data)
    except Exception:
        return None
    return data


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
