"""How rough the simulator is."""

from typing import NamedTuple

import numpy as np

import asktell as at
from asktell_descent._constants import SHARED, SQP
from asktell_descent._frame import Frame, Point

_ROUNDING = 1e-15  # The relative noise of a simulator that has no other.


class Noise(NamedTuple):
    """The `scatter` of each output, measured where their sizes were `sizes`.

    It is `rough` if that is more than rounding and curvature explain.
    """

    scatter: at.Array
    sizes: at.Array
    rough: bool

    def near(self, point: Point) -> at.Array:
        """The noise at another point, hoping that the objective's falls with its size."""
        noise: at.Array = self.scatter * self.rough
        if abs(point.y[0]) < self.sizes[0]:
            noise[0] *= abs(point.y[0]) / self.sizes[0]
        return noise + _ROUNDING * abs(point.y)

    def share(self) -> float:
        """The noise relative to the objective, or to a typical output if that is more."""
        shares = self.rough * self.scatter / np.maximum(self.sizes, 1e-300)
        return float(max(shares[0], np.median(shares)))

    def limits(self, columns: slice, sizes: at.Array) -> tuple[at.Array, at.Array]:
        """The least and most noise at outputs of these sizes, be it absolute or relative."""
        level = self.scatter[columns]
        relative = level * sizes / (self.sizes[columns] + 1e-300)
        most = np.maximum(level, np.minimum(relative, 0.05 * sizes))
        return np.minimum(level, relative) / 2, 3 * most

    def first_step(self) -> float:
        """A difference step that suits the noise while no curvature is known."""
        return float(
            np.clip(SQP.first_difference * np.sqrt(self.share()), 1e-8, SQP.difference_steps[1])
        )


def measure_noise(frame: Frame, point: Point) -> at.Search[Noise]:
    """The scatter of each output about a line, over steps too short to show a curve.

    Two evaluations clear a smooth simulator. One that rounds its outputs shows no change at
    first, so the steps grow until the objective does.
    """
    # The same points each time, so that measuring again at one place costs nothing.
    uneven = 0.5 + np.arange(1, len(point.u) + 1) * 0.6180339887 % 1 / 2
    direction = frame.real * uneven * frame.inward(point.u)
    noise = Noise(np.zeros_like(point.y), abs(point.y), rough=False)
    for spacing in SHARED.spacings if frame.real.any() else ():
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
                explained = (
                    SHARED.straightness * abs(rise).max(axis=0) + 4 * _ROUNDING * noise.sizes
                )
                noise = Noise(scatter, noise.sizes, bool((scatter > explained).any()))
                if not noise.rough:
                    break
        # An objective that the reals do not affect at all is flat too, so the others have a say.
        moved = rise.any() and spacing >= 1e-3
        if rise[:, 0].any() or moved or len(t) == 1:
            break
    return noise


def printed_noise(y: at.Array, point: Point) -> Noise | None:
    """The error of rounding at a point, if the digits of the outputs `y` show any.

    It costs no evaluation. An output may have so many significant digits, or so many decimals.
    """
    sizes = abs(np.vstack([y, point.y]))
    leading = np.floor(np.log10(np.where(sizes > 1e-200, sizes, 1)))
    digits = np.full(sizes.shape, np.inf)
    for count in range(9, 0, -1):
        scaled = sizes / 10 ** (leading + 1 - count)
        digits[abs(scaled - np.rint(scaled)) < 1e-5] = count
    varied = np.count_nonzero(np.diff(np.sort(sizes, axis=0), axis=0), axis=0) >= 3
    last = np.maximum(leading[-1] - digits.max(axis=0), (leading - digits).min(axis=0)) + 1
    scatter = varied * 10**last / np.sqrt(12) * (sizes[-1] > 0)
    return Noise(scatter, sizes[-1], rough=True) if scatter.any() else None
