"""Gets a part ready for a run, or refuses it by name."""

from asktell.parts._errors import Unsupported, blame
from asktell.parts._interfaces import Part
from asktell.parts._population import NO_F
from asktell.parts._run import Run


def set_up(part: Part, run: Run) -> None:
    check_objectives(part, run)
    try:
        part.setup(run)
    except Unsupported as refusal:
        if refusal.part and not hasattr(part, "_slots"):  # A wrapper is not at fault.
            raise
        raise _refusal(part, run, refusal) from refusal
    except Exception as error:
        raise blame(run._host.label(part), error)  # noqa: B904 - blame sets the cause


def check_objectives(part: Part, run: Run) -> None:
    if part.reads_f and not run.population.has_f:
        raise _refusal(part, run, NO_F)


def _refusal(part: Part, run: Run, reason: object) -> Unsupported:
    name = run._host.label(part)
    refusal = Unsupported(f"{name!r} cannot handle this problem: {reason}")
    refusal.part = name
    return refusal
