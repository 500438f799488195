"""Takes a study's failures back."""

import re
from collections.abc import Sequence

from asktell._text import listing, plural
from asktell.study._store import writing
from asktell.study._study import Study

_NUMBER = r"(?:#|[-+]?[\d.]+(?:e[-+]?\d+)?)"


def retry(study: Study, ids: Sequence[int], cause: str | None) -> str:
    """Says what was done."""
    if not study.store.exists():
        raise ValueError(f"{study.path} has no store, so nothing has failed. Start with a run.")
    with writing(study) as store:
        history = store.result().history
        failures = history[history.failed & (history.source != "added")]
        causes = dict(zip(failures.id.tolist(), failures.cause, strict=True))
        if not (chosen := _chosen(causes, ids, cause)):
            return "No trial has failed, so there is nothing to take back."
        store.retry(chosen)
    command = "run" if study.has_simulator else "ask"
    return (
        f"Took back {plural(len(chosen), 'failure')}: {listing(chosen)}. "
        f"The budget is refunded. Go on with `asktell {command}`."
    )


def _chosen(causes: dict[int, str], ids: Sequence[int], cause: str | None) -> list[int]:
    if others := sorted(set(ids) - causes.keys()):
        raise ValueError(
            f"Only a trial that failed can be taken back, and not {listing(others)}. "
            + (f"These failed: {listing(sorted(causes))}." if causes else "None has failed.")
        )
    # `asktell status` writes # for a number that varies, and a user may copy its line.
    sought = re.compile(_NUMBER.join(map(re.escape, (cause or "").split("#"))), re.IGNORECASE)
    chosen = [each for each in sorted(set(ids) or causes) if sought.search(causes[each])]
    if causes and not chosen:
        raise ValueError(
            f"No {'such ' * bool(ids)}failure has {cause!r} in its cause. "
            "`asktell status` lists the causes."
        )
    return chosen
