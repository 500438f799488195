"""Feeds the archives of a run, nested algorithms' too, from its table of trials."""

import copy
import warnings

import attrs
import numpy as np

from asktell._types import Indices
from asktell.assembly._naming import label
from asktell.engine._table import Table
from asktell.parts._errors import PartError, Unsupported
from asktell.parts._interfaces import Archive, Generation
from asktell.parts._observer import Observer
from asktell.parts._options import fresh
from asktell.parts._population import Population
from asktell.parts._run import Run
from asktell.parts._setup import set_up


@attrs.define
class _Feed:
    template: Archive
    archive: Archive
    offered: int = 0  # How far into the history.
    has_members: bool = False


class Archives:
    def __init__(self, table: Table, run: Run) -> None:
        self._table, self._run = table, run
        self._observer = Observer(run, run._host.observers_rng)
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
        set_up(archive, self._observer)

    def end_generation(self, generation: Generation) -> None:
        for feed in self._feeds.values():
            self._run._call(feed.archive, feed.archive.learn, generation, self._observer)
            self._offer(feed, self._observer)

    def read(self, template: Archive) -> Population:
        """Its members, after it has been offered all that is told."""
        feed = next(feed for feed in self._feeds.values() if feed.template is template)
        self._offer(feed, self._observer)
        archive = feed.archive
        return (
            self._run._call(archive, archive.members)
            if feed.has_members
            else self._table.members([])
        )

    def contents(self, broken: str | None) -> dict[str, Indices]:
        """The ids in each, with the unfinished generation, leaving out the part named `broken`."""
        contents: dict[str, Indices] = {}
        for name, feed in self._feeds.items():
            try:
                if label(feed.archive) != broken:
                    contents[name] = self._run._call(feed.archive, self._preview, feed)
            except PartError as error:  # The rest of the result must stay readable.
                if broken and isinstance(error.__cause__, Unsupported):
                    continue  # The run's own error says that the problem is refused.
                warnings.warn(f"{error} It is left out of result.archives.", stacklevel=4)
        return contents

    def _preview(self, feed: _Feed) -> Indices:
        # A copy takes the unfinished generation, so that looking changes nothing.
        observer = Observer(self._run, None)
        archive = copy.deepcopy(feed.archive, {id(self._observer): observer})
        self._offer(feed := attrs.evolve(feed, archive=archive), observer)
        ids = archive.members().id if feed.has_members else np.empty(0, dtype=np.intp)
        return ids[ids >= 0]

    def _offer(self, feed: _Feed, observer: Observer) -> None:
        members = self._table.members(sorted({*self._table.told[feed.offered :]}))
        feed.offered = len(self._table.told)
        if len(successes := members[~members.failed]):
            self._run._call(feed.archive, feed.archive.add, successes, observer)
            feed.has_members = True
