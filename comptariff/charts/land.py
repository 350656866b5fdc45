"""The outline of a country, from its postcodes alone: no map is shipped or fetched."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, Ints

KM_IN_A_DEGREE = 111.2
_PIXELS = 320


@dataclass(frozen=True)
class Land:
    """A grid in kilometres, on which each pixel belongs to its nearest postcode."""

    points: Floats
    """Each postcode's place, east and north."""
    extent: tuple[float, float, float, float]
    nearest: Ints
    inside: Bools

    @classmethod
    def around(cls, places: pd.DataFrame) -> "Land":
        """From rows with latitude and longitude."""
        from scipy import ndimage
        from scipy.spatial import KDTree

        east = max(np.cos(np.radians(places["latitude"].median())), 0.1)
        points = KM_IN_A_DEGREE * places[["longitude", "latitude"]].to_numpy() * [east, 1]
        distinct = np.unique(points, axis=0)
        gaps = KDTree(distinct).query(distinct, k=[2])[0] if len(distinct) > 1 else np.array([5.0])
        # One postcode that was placed in the sea must not shrink the whole country.
        low, high = np.quantile(points, [0.02, 0.98], axis=0)
        near = points[(np.abs(points - (low + high) / 2) <= (high - low).max()).all(axis=1)]
        near = near if len(near) else points
        reach = max(2.5 * np.quantile(gaps, 0.9), np.ptp(near, axis=0).max() / 60)
        low, high = near.min(axis=0) - 1.1 * reach, near.max(axis=0) + 1.1 * reach
        pixel = (high - low).max() / _PIXELS
        xs, ys = (np.arange(a, b, pixel) for a, b in zip(low, high, strict=True))
        distance, nearest = KDTree(points).query(np.stack(np.meshgrid(xs, ys), axis=-1))
        # Grown until neighbours join, then drawn back towards the outermost postcodes.
        grown = ndimage.binary_fill_holes(distance < reach)
        inside = ndimage.distance_transform_edt(grown) * pixel > 0.7 * reach
        return cls(points, (xs[0], xs[-1], ys[0], ys[-1]), nearest, inside)
