"""Second runs of the points that a search is waiting for."""

import attrs
import numpy as np

import asktell as at

_MOST_COPIES = 5
_TRIAL_PERIOD, _LEAST_WINS = 20, 0.1  # It ends if fewer of the points with backups gain by one.

Copy = tuple[at.Task[None], at.Request]


class Backups:
    """Answers each point by whichever of its copies is told first (Dean and Ghemawat 2004).

    A descent waits for its slowest probe, so idle workers serve it best by running that again. A
    copy differs in the last bits of its reals, which makes it a trial of its own. Where the time
    depends on the design and not on the machine, no backup wins, and they soon stop.
    """

    def __init__(self) -> None:
        self._open: list[tuple[at.Request, list[list[at.Request]]]] = []  # The copies of each row.
        self._races = self._wins = 0

    def worthwhile(self, run: at.Run) -> bool:
        winning = self._races < _TRIAL_PERIOD or self._wins >= _LEAST_WINS * self._races
        return run.workers > 1 and winning and not run.space.integer.all()

    def split(self, requests: list[at.Request], run: at.Run) -> list[Copy]:
        """Takes requests over, and submits each of their points on its own."""
        first = []
        for request in requests:
            copies = [_submitted(request, x, run) for x in request.x]
            self._open.append((request, [[copy] for _, copy in copies]))
            first += copies
        return first

    def more(self, count: int, run: at.Run) -> list[Copy]:
        """Submits up to `count` backups: of the points with the fewest, and of those the latest."""
        waiting = [row for _, rows in self._open for row in rows if _winner(row) is None][::-1]
        backups: list[Copy] = []
        while len(backups) < count and waiting and len(row := min(waiting, key=len)) < _MOST_COPIES:
            x = row[0].x[0]
            inward = np.sign((run.lower + run.upper) / 2 - x) * ~run.space.integer
            backups.append(_submitted(row[0], x + 2 * len(row) * inward * np.spacing(abs(x)), run))
            row.append(backups[-1][1])
        return backups

    def settle(self) -> None:
        """Answers the requests whose every point has a result."""
        for request, rows in self._open:
            for row in rows:
                if len(row) > 1 and (winner := _winner(row)):
                    self._races, self._wins = self._races + 1, self._wins + (winner is not row[0])
                    row[:] = [winner]
            answers = [row[0].values for row in rows if row[0].values is not None]
            if len(answers) == len(rows):
                request.values = np.concatenate(answers)
                request.cost = sum(row[0].cost for row in rows)
        self._open = [each for each in self._open if each[0].values is None]


def _winner(copies: list[at.Request]) -> at.Request | None:
    return next((copy for copy in copies if copy.values is not None), None)


def _submitted(request: at.Request, x: at.Array, run: at.Run) -> Copy:
    def ask() -> at.Search[None]:
        yield [attrs.evolve(request, x=x[None], values=None, cost=0, ids=())]

    task = run.start(ask())
    return task, task.submit()[0]
