"""Feeds the archives of a run, nested algorithms' too, from the ledger."""

import copy
import warnings

import attrs
import numpy as np

from asktell._types import Indices
from asktell.assembly._loop import set_up
from asktell.assembly._naming import label
from asktell.driver._ledger import Ledger
from asktell.parts._errors import PartError
from asktell.parts._interfaces import Archive, Generation
from asktell.parts._options import fresh
from asktell.parts._run import Run


@attrs.define
class _Feed:
    template: Archive
    archive: Archive
    offered: int = 0  # How far into the history.
    has_members: bool = False


class Archives:
    def __init__(self, ledger: Ledger, run: Run) -> None:
        self._ledger, self._run = ledger, run
        self._feeds: dict[str, _Feed] = {}

    def __len__(self) -> int:
        return len(self._feeds)

    def keep(self, template: Archive) -> None:
        """Starts an archive, unless an earlier call of the same nested algorithm has."""
        if any(feed.template is template for feed in self._feeds.values()):
            return
        name = stem = label(template)
        copies = 1
        while name in self._feeds:
            copies += 1
            name = f"{stem}-{copies}"
        self._feeds[name] = _Feed(template, archive := fresh(template))
        with self._run._as_onlooker(self._run._host.aside):
            set_up(archive, self._run)

    def end_generation(self, generation: Generation) -> None:
        run = self._run
        for feed in self._feeds.values():
            with run._as_onlooker(run._host.aside):
                run._call(feed.archive, feed.archive.learn, generation, run)
                self._offer(feed)

    def contents(self, broken: str | None) -> dict[str, Indices]:
        """The ids in each, with the unfinished generation, leaving out the part named `broken`."""
        contents: dict[str, Indices] = {}
        run = self._run
        records, run._host.records = run._host.records, {}  # Looking records nothing.
        try:
            for name, feed in self._feeds.items():
                if label(feed.archive) != broken:
                    contents |= self._contents_of(name, feed)
        finally:
            run._host.records = records
        return contents

    def _contents_of(self, name: str, feed: _Feed) -> dict[str, Indices]:
        try:
            with self._run._as_onlooker(None):
                return {name: self._run._call(feed.archive, self._preview, feed)}
        except PartError as error:  # The rest of the result must stay readable.
            warnings.warn(f"{error} It is left out of result.archives.", stacklevel=5)
            return {}

    def _preview(self, feed: _Feed) -> Indices:
        # A copy takes the unfinished generation, so that looking changes nothing.
        shared = {id(self._run): self._run}
        feed = attrs.evolve(feed, archive=copy.deepcopy(feed.archive, shared))
        self._offer(feed)
        ids = feed.archive.members().id if feed.has_members else np.empty(0, dtype=np.intp)
        return ids[ids >= 0]

    def _offer(self, feed: _Feed) -> None:
        members = self._ledger.members(sorted(self._ledger.told[feed.offered :]))
        feed.offered += len(members)
        if len(successes := members[~members.failed]):
            self._run._call(feed.archive, feed.archive.add, successes, self._run)
            feed.has_members = True
