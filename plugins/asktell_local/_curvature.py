"""The Hessian of the Lagrangian, from the gradients seen so far."""

from collections import deque

import numpy as np

import asktell as at


class Curvature:
    """Damped BFGS, made anew for each step from the changes in every output's gradient.

    So it always fits the latest multipliers and scale, and early, wild ones leave no trace.
    """

    def __init__(self, dimension: int) -> None:
        self._pairs: deque[tuple[at.Array, at.Array]] = deque(maxlen=min(2 * dimension + 4, 60))

    def __len__(self) -> int:
        return len(self._pairs)

    def add(self, move: at.Array, change: at.Array) -> None:
        """Notes how a move changed the gradients, one row an output; NaN where that is unknown."""
        self._pairs.append((move, change))

    def forget(self) -> None:
        self._pairs.clear()

    def hessian(self, weights: at.Array, guess: float, base: at.Array | None = None) -> at.Array:
        """That of the weighted sum of the outputs. `guess` is the curvature if none was seen.

        A `base`, such as the Gauss-Newton matrix, gets only the latest correction.
        """
        pairs = [(move, weights @ change) for move, change in self._pairs]
        if base is not None:
            hessian, pairs = base.copy(), pairs[-1:]
        else:
            for move, change in reversed(pairs):
                if (bend := float(move @ np.nan_to_num(change))) > 0:
                    guess = bend / float(move @ move)
                    break
            hessian = guess * np.eye(len(pairs[0][0])) if pairs else np.array(guess)
        for move, change in pairs:
            expected = hessian @ move
            change = np.where(np.isnan(change), expected, change)
            assumed, bend = move @ expected, move @ change
            if not assumed > 0:
                continue
            if bend < 1e-3 * np.sqrt((move @ move) * (change @ change)) + 1e-8 * assumed:
                # Powell's damping keeps the matrix positive definite.
                if bend < 0.2 * assumed:
                    share = 0.8 * assumed / (assumed - bend)
                    change, bend = share * change + (1 - share) * expected, 0.2 * assumed
            hessian += change[:, None] * (change / bend) - expected[:, None] * (expected / assumed)
        return hessian
