"""The unpacked file, and its shared library."""

import contextlib
import ctypes
import os
import shutil
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi1, fmi2, fmi3

from asktell.system import fingerprint
from asktell_simulators._fmi.variables import Variables
from asktell_simulators._options import offer

INTERFACES = "model-exchange", "co-simulation"
_LOADING = threading.RLock()


class Model:
    """An FMU that is ready to be instantiated. A pickled copy shares its folder where it can."""

    def __init__(self, path: Path, interface: str | None) -> None:
        if not path.is_file():
            raise ValueError(f"There is no file {path}. Give the path of an FMU.")
        try:
            description = fmpy.read_model_description(path)
            platforms = fmpy.supported_platforms(path)
        except Exception as error:
            raise ValueError(f"{path} is not a valid FMU: {error}. Export it again.") from error
        if fmpy.platform not in platforms:
            raise ValueError(f"{path} is built for {platforms}. Export it for {fmpy.platform}.")
        has = description.modelExchange, description.coSimulation
        offered = {name: each for name, each in zip(INTERFACES, has, strict=True) if each}
        interface = interface or next(iter(offered), " or ".join(INTERFACES))
        if interface not in offered:
            raise ValueError(f"{path} cannot run as {interface}. {offer('', offered)}")
        self.path, self.description, self.interface = path, description, offered[interface]
        self.fmi = int(description.fmiVersion[0])
        self.has_solver = interface == "co-simulation"
        self.variables = Variables(description.modelVariables)
        self.fingerprint = fingerprint(Path(path.name), path.parent)  # Of what is unpacked now.
        self._unpack()
        try:
            self.load().freeLibrary()
        except (OSError, AttributeError) as error:  # The second is for a function that it lacks.
            raise ValueError(
                f"The library in {path} cannot be loaded: {error}. Install what it needs, or "
                "export it again."
            ) from error

    def default(self, setting: str) -> float | None:
        """A setting of the FMU's default experiment."""
        value = getattr(self.description.defaultExperiment, setting, None)
        return None if value is None else float(value)

    def load(self) -> Any:
        """FMPy's binding of the library, which is not yet instantiated."""
        with _LOADING:
            if not (self._folder / "binaries").is_dir():
                self._unpack()
            return _BINDINGS[self.fmi, self.has_solver](
                guid=self.description.guid,
                modelIdentifier=self.interface.modelIdentifier,
                unzipDirectory=str(self._folder),
            )

    def _unpack(self) -> None:
        folder = tempfile.mkdtemp(prefix="asktell-fmu-")
        weakref.finalize(self, _remove, folder, os.getpid())
        self._folder = Path(fmpy.extract(self.path, folder))


class _Loader(fmi1._FMU):  # type: ignore[misc]
    """Stands in for FMPy's base class, which changes the working folder of all threads."""

    def __init__(self, libraryPath: str | None = None, **names: str | None) -> None:
        self.__dict__.update(
            names, fmiCallLogger=None, component=None, callbacks=None, _functions={}
        )
        self.instanceName = self.modelIdentifier
        file = self.modelIdentifier + fmpy.sharedLibraryExtension
        path = Path(libraryPath or Path(self.unzipDirectory, "binaries", fmpy.platform, file))
        try:
            self.dll = ctypes.CDLL(str(path))
        except OSError:  # Some libraries find those beside them only from their own folder.
            with contextlib.chdir(path.parent):
                self.dll = ctypes.CDLL(str(path))
        self._loadFunctions()
        if step := self._functions.get("fmi1DoStep"):  # FMPy would read its status as a pointer.
            step.restype = ctypes.c_int


# FMPy goes by the name of the class.
_BINDINGS = {
    (version, has_solver): type(binding.__name__, (binding, _Loader), {})
    for version, pair in enumerate(
        [
            (fmi1.FMU1Model, fmi1.FMU1Slave),
            (fmi2.FMU2Model, fmi2.FMU2Slave),
            (fmi3.FMU3Model, fmi3.FMU3Slave),
        ],
        start=1,
    )
    for has_solver, binding in zip((False, True), pair, strict=True)
}


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # A forked child must leave it to its parent.
        shutil.rmtree(folder, ignore_errors=True)
