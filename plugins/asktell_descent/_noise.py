"""How rough the simulator is."""

from typing import NamedTuple

import numpy as np

import asktell as at
from asktell_descent._frame import Frame, Point

_ROUNDING = 1e-15  # The relative noise of a simulator that has no other.


class Noise(NamedTuple):
    """The `scatter` of each output, measured where their sizes were `sizes`.

    It is `rough` if that is more than rounding and curvature explain.
    """

    scatter: at.Array
    sizes: at.Array
    rough: bool

    def at(self, point: Point) -> at.Array:
        """The noise at another point, hoping that the objective's falls with its size."""
        noise: at.Array = self.scatter * self.rough
        if abs(point.y[0]) < self.sizes[0]:
            noise[0] *= abs(point.y[0]) / self.sizes[0]
        return noise + _ROUNDING * abs(point.y)

    def first_step(self) -> float:
        """A difference step for outputs that, for all we know, vary by their own size."""
        shares = self.rough * self.scatter / np.maximum(self.sizes, 1e-300)
        return float(np.clip(2 * np.sqrt(max(shares[0], np.median(shares))), 1e-8, 0.1))


def measure_noise(frame: Frame, point: Point) -> at.Search[Noise]:
    """The scatter of each output about a line, over steps too short to show a curve.

    Two evaluations clear a smooth simulator. One that rounds its outputs shows no change at
    first, so the steps grow until it does.
    """
    direction = frame.real * frame.run.rng.uniform(0.5, 1, len(point.u)) * np.sign(0.5001 - point.u)
    noise = Noise(np.zeros_like(point.y), abs(point.y), rough=False)
    for spacing in (1e-9, 1e-6, 1e-3) if frame.real.any() else ():
        t, rise = np.zeros(1), np.zeros((1, len(point.y)))
        for more in (np.array([1, 2.3]), np.array([3.7, 5.3])):
            tried = yield from frame.evaluate(point.u + spacing * more[:, None] * direction)
            y = frame.outputs(tried)
            fine = np.isfinite(y).all(axis=1)
            t, rise = np.append(t, more[fine]), np.vstack([rise, y[fine] - point.y])
            if len(t) > 2:
                line = np.vander(t, 2)
                misfit = rise - line @ np.linalg.lstsq(line, rise, rcond=None)[0]
                scatter = np.sqrt((misfit**2).sum(axis=0) / (len(t) - 2))
                explained = 1e-4 * abs(rise).max(axis=0) + 4 * _ROUNDING * noise.sizes
                noise = Noise(scatter, noise.sizes, bool((scatter > explained).any()))
                if not noise.rough:
                    break
        if rise[:, 0].any() or (rise.any() and spacing > 1e-9) or len(t) == 1:
            break
    return noise
