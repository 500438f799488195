"""Carries a job to another process, and its outcomes back."""

import functools
import os
import pickle
from typing import Any

import cloudpickle

from asktell._text import brief
from asktell.execution._job import Job, NotLoaded, Parcel, Task, describe
from asktell.problem._layout import is_named
from asktell.system._pickling import dumps


def pack_job(job: Job) -> bytes:
    try:
        return dumps(job) + os.urandom(8)  # No process takes it for an earlier run's job.
    except Exception as error:
        raise NotLoaded(
            f"The function cannot be sent to a worker ({describe(error)}). Create what cannot be "
            "pickled in the worker instead: pass setup=load_model, and take fun(trial, model)."
        ) from error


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
