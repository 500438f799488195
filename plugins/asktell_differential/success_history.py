"""The parameter adaptation of SHADE."""

import attrs
import numpy as np

import asktell as at

_SPREAD = 0.1


@attrs.define
class SuccessHistory(at.Variation):
    """Draws each member's F and CR around one of several remembered pairs that have succeeded.

    From Tanabe and Fukunaga 2014. It sets the traits `de_scale` and `de_rate`. After each
    generation, one pair is replaced by the Lehmer means of the values of the offspring that beat
    their parents, weighted by their gains. A pair whose successes all had CR = 0 keeps that.

    Args:
        memory: H, the number of pairs.
    """

    suits_slots = ("vary",)

    memory: int = attrs.field(default=6, validator=at.validators.count())
    gives_traits = ("de_scale", "de_rate")
    _scales: at.Array = attrs.field(init=False, eq=False, repr=False)
    _rates: at.Array = attrs.field(init=False, eq=False, repr=False)
    _oldest: int = attrs.field(default=0, init=False)

    def setup(self, run: at.Run) -> None:
        self._scales, self._rates = np.full((2, self.memory), 0.5)

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        pairs = run.rng.integers(self.memory, size=len(members))
        centres, rates = self._scales[pairs], self._rates[pairs]
        # A Cauchy distribution, cut off below 0, by the inverse of its cumulative distribution.
        angles = run.rng.uniform(np.arctan(-centres / _SPREAD), np.pi / 2)
        scale = np.minimum(centres + _SPREAD * np.tan(angles), 1)
        rate = np.where(rates > 0, run.rng.normal(rates, _SPREAD).clip(0, 1), 0)
        return members.with_traits(de_scale=scale, de_rate=rate)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        offspring = generation.offspring
        if not {*self.gives_traits} <= offspring.traits.keys():
            return
        parents = generation.parents[offspring.parent]
        won = run.better(offspring, parents) & (offspring.traits["de_scale"] > 0)
        if not won.any():
            return
        weights, oldest = _gains(parents[won], offspring[won]), self._oldest
        self._scales[oldest] = _lehmer_mean(offspring.traits["de_scale"][won], weights)
        if self._rates[oldest] > 0:
            self._rates[oldest] = _lehmer_mean(offspring.trait("de_rate", 0)[won], weights)
        self._oldest = (oldest + 1) % self.memory


def _gains(parents: at.Population, children: at.Population) -> at.Array:
    """Relative to the largest. They are equal where sizes mean nothing, as after a failure."""
    with np.errstate(all="ignore"):
        gains = abs(parents.violation - children.violation)
        if parents.has_f:
            gains = np.where(gains > 0, gains, abs(parents.f - children.f))
        gains /= gains.max()
    return gains if np.isfinite(gains).all() else np.ones(len(gains))


def _lehmer_mean(values: at.Array, weights: at.Array) -> float:
    total = float(weights @ values)
    return float(weights @ values**2) / total if total else 0.0
