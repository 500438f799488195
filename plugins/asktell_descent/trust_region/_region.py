"""The trust region: an ellipsoid, whose shape follows the curvature that the models find."""

import numpy as np

import asktell as at
from asktell_descent._constants import TRUST
from asktell_descent._frame import Frame, Point


class Region:
    """Maps the reals to coordinates `z`, in which the region is the unit ball about `centre`.

    Attributes:
        radius: The geometric mean of its half axes, in the frame's units.
    """

    def __init__(self, frame: Frame, centre: Point, radius: float) -> None:
        self._frame, self.centre, self.radius = frame, centre, radius
        self.dimension = int(frame.real.sum())
        self._axes, self._inverse = np.eye(self.dimension), np.eye(self.dimension)

    def local(self, u: at.Array) -> at.Array:
        z: at.Array = (u - self.centre.u)[..., self._frame.real] @ self._inverse.T / self.radius
        return z

    def places(self, z: at.Array) -> at.Array:
        """The places of the rows of `z`, within the bounds."""
        u = np.tile(self.centre.u, (len(z), 1))
        u[:, self._frame.real] += self.radius * z @ self._axes.T
        return self._frame.clipped(u)

    def coordinate_directions(self) -> at.Array:
        """For each real, the `z` of length 1 that moves it alone."""
        directions: at.Array = (self._inverse / np.linalg.norm(self._inverse, axis=0)).T
        return directions

    def boundaries(self, reach: float) -> tuple[at.Array, at.Array]:
        """The bounds within `reach`, and the plane beyond which it fails: `rows @ z <= room`."""
        frame, u = self._frame, self.centre.u
        rows = np.vstack([self._axes, -self._axes])
        room = np.append((frame.upper - u)[frame.real], (u - frame.lower)[frame.real])
        if (plane := frame.hidden.plane(u)) is not None:
            rows = np.vstack([rows, plane.normal[frame.real] @ self._axes])
            room = np.append(room, plane.offset - plane.normal @ u)
        lengths = self.radius * np.linalg.norm(rows, axis=1)
        near = room < reach * lengths
        room = np.maximum(room[near], 0) / lengths[near]
        return self.radius * rows[near] / lengths[near, None], room

    def resize(self, factor: float) -> None:
        self.radius = min(self.radius * factor, self._frame.widest)

    def stretch(self, factors: at.Array) -> None:
        """Lengthens it along each real."""
        self._set_axes(self._axes * factors[:, None])

    def reshape(self, squared_curvature: at.Array) -> None:
        """Goes part of the way to the shape in which the curvature is the same all round."""
        values, vectors = np.linalg.eigh(squared_curvature)
        values = np.maximum(values, 0)
        logs = np.log(values + TRUST.flattest**2 * values.mean() + 1e-300)
        self._set_axes(self._axes @ vectors * np.exp((logs.mean() - logs) * TRUST.reshaping / 4))

    def _set_axes(self, axes: at.Array) -> None:
        directions, lengths, _ = np.linalg.svd(axes)
        lengths = np.maximum(lengths, lengths[0] / TRUST.most_elongation)
        mean = float(np.exp(np.log(lengths).mean()))
        self.radius *= mean
        # The symmetric root keeps each z as near as can be to a variable of the user's.
        self._axes = (directions * (lengths / mean)) @ directions.T
        self._inverse = (directions * (mean / lengths)) @ directions.T
