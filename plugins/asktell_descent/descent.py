"""The choice between models and differences."""

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import CHOICE
from asktell_descent._frame import Frame
from asktell_descent._noise import measure_noise
from asktell_descent._worst_case import descend


@attrs.define
class Descent(at.Wrapper):
    """Descends by the method that suits the case, first from `x0`, and later adds the last digits.

    Models go first, for up to 60 reals, on a sum of squares and where the outputs are noisy or
    rounded. So they do for up to 12 reals, if there is an `x0` or the budget is at most 100
    gradients. Differences go first otherwise, and always with discrete variables or the simulator's
    own gradients. They follow the models at once where those met a kink or failures. Otherwise they
    add the last digits, when a minimum has stayed the best for three times what it cost, or the
    budget runs low. By default, a descent is dropped when another search has overtaken it and it
    cannot catch up.

    Args:
        models: The descent on models of the points already evaluated.
        differences: The descent on finite differences.
    """

    reads_f = True
    suits_slots = ("vary", "improve")
    costly = True
    models: at.Operator = attrs.field(
        factory=lambda: at.part("asktell_descent.trust-region", tol=1e-9, give_up=True),
        converter=at.as_operator,
    )
    differences: at.Operator = attrs.field(
        factory=lambda: at.part("sqp", give_up=True), converter=at.as_operator
    )
    _begun: bool = attrs.field(default=False, init=False, eq=False, repr=False)
    _noisy: bool | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _end: int | None = attrs.field(default=None, init=False, eq=False, repr=False)  # Its trial.
    _polish_at: float = attrs.field(default=np.inf, init=False, eq=False, repr=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if not self._begun and len(run.guesses):
            self._begun = True
            guesses = yield from self._guesses(members, run)
            if not guesses.failed.all():
                found = yield from self._descend(guesses[int(run.fitness(guesses).argmin())], run)
                members = run.merge(members, found)
        row = int(run.fitness(members).argmin())
        member = members[row]
        if self._end is None or member.id[0] != self._end:
            member = yield from self._descend(member, run)
        elif run.evaluations >= self._polish_at:
            self._polish_at = np.inf
            noisy = yield from self._is_noisy(member, run)
            again = member.with_traits(trust_region_end=member.x * np.nan)
            member = yield from descend(self.models if noisy else self.differences, again, run)
            self._end = int(member.id[0])
        return members.replace([row], member)

    def _guesses(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        """The user's designs. On a noisy problem, asking for them again would not be free."""
        held = (abs(members.x[:, None] - run.guesses) <= 1e-12 * abs(run.guesses)).all(axis=2)
        if held.any(axis=0).all():
            return members[held.argmax(axis=0)]
        return (yield from run.evaluate(run.guesses))

    def _descend(self, member: at.Population, run: at.Run) -> at.Search[at.Population]:
        began, finished = run.evaluations, False
        derived = run.problem.gradients and not np.isnan(run.gradients(member)).all(axis=2).any()
        suited = not derived and (
            _suits_models(member, run) or (yield from self._is_noisy(member, run))
        )
        if suited and not run.space.integer.any():
            member = yield from descend(self.models, member, run)
            smooth = member.trait("smooth", 0)[0]
            finished = smooth or (yield from self._is_noisy(member, run))
        if finished:
            wait = CHOICE.polish_wait * (run.evaluations - began)
            reserve = CHOICE.reserve * (run.space.dimension + 1)
            self._polish_at = min(run.evaluations + wait, run.budget - reserve)
        else:
            self._polish_at = np.inf
            member = yield from descend(self.differences, member, run)
            if self._noisy:
                member = yield from descend(self.models, member, run)
        self._end = int(member.id[0])
        return member

    def _is_noisy(self, member: at.Population, run: at.Run) -> at.Search[bool]:
        """Whether noise calls for models. `sqp` asks for the same points, which are then free."""
        if self._noisy is None and 0 < np.count_nonzero(~run.space.integer) <= CHOICE.most_modelled:
            frame = Frame(run, member)
            if not (point := frame.point(member)).failed:
                self._noisy = (yield from measure_noise(frame, point)).share() > CHOICE.noisy
        return bool(self._noisy)


def _suits_models(member: at.Population, run: at.Run) -> bool:
    n, known = run.space.dimension, run.problem.known
    # On the face of a linear constraint, projection flattens the sample that the models need.
    linear = isinstance(known, tuple) and any(isinstance(each, str) for each in known)
    if linear or run.space.integer.any():
        return False
    if member.residuals.size:
        return n <= CHOICE.most_modelled
    scarce = run.budget <= CHOICE.scarce * (n + 1)
    return n <= CHOICE.most_smooth and (scarce or len(run.guesses) > 0)
