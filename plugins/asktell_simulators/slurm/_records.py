"""A note in each trial's folder, by which a later run finds the jobs of this one."""

import json
from contextlib import suppress
from pathlib import Path

import attrs

import asktell as at
from asktell.system import fingerprint, write_whole
from asktell_simulators._placeholders import plain
from asktell_simulators._process import Case

_RECORD = "slurm-job.json"


class Records:
    """Those of one `study`: the same store, and the same version of the simulator."""

    def __init__(self, workdir: Path, study: str) -> None:
        self._study = study
        self._left: dict[str, Case] = {}
        for path in workdir.glob(f"trial-*/{_RECORD}"):
            with suppress(OSError, ValueError, KeyError, TypeError):  # Not a record of ours.
                record = json.loads(path.read_text())
                if record["study"] == study:
                    case = Case(**record["case"], folder=path.parent, params={})
                    self._left[record["trial"]] = case

    def unclaimed(self) -> set[str]:
        """The names of the folders that an earlier run has left."""
        return {case.folder.name for case in self._left.values()}

    def claim(self, trial: at.Trial) -> Case | None:
        """What an earlier run has prepared for this trial, if anything."""
        if (case := self._left.pop(_key(trial), None)) is None:
            return None
        return attrs.evolve(case, params={k: plain(v) for k, v in trial.params.items()})

    def write(self, trial: at.Trial, case: Case) -> None:
        fields = attrs.asdict(case, filter=attrs.filters.exclude("folder", "params"))
        record = {"study": self._study, "trial": _key(trial), "case": fields}
        write_whole(case.folder / _RECORD, json.dumps(record))


def forget(case: Case) -> None:
    with suppress(OSError):
        (case.folder / _RECORD).unlink()


def _key(trial: at.Trial) -> str:
    # A scenario may have been edited while its job was queued.
    return fingerprint([trial.id, sorted(trial.params.items()), trial.seed])
