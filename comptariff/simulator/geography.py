"""Invented postcodes in a country shaped roughly like Belgium, and their regional effect."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats

POSTCODES = 600

# Longitude and latitude, clockwise from the west end of the coast.
_BORDER = np.array(
    [
        (2.55, 51.09), (3.35, 51.37), (3.85, 51.22), (4.45, 51.48), (5.05, 51.45), (5.85, 51.15),
        (5.70, 50.78), (6.05, 50.73), (6.40, 50.33), (5.75, 49.88), (5.85, 49.55), (5.45, 49.50),
        (4.85, 49.80), (4.82, 50.15), (4.55, 49.97), (4.15, 49.98), (4.15, 50.28), (3.65, 50.35),
        (3.28, 50.53), (3.15, 50.78), (2.65, 50.80),
    ]
)  # fmt: skip

# Longitude, latitude, width in degrees of latitude, and height.
_TOWNS = ((4.35, 50.85, 0.12, 5.0), (4.4, 51.2, 0.12, 3.0), (3.7, 51.05, 0.1, 2.0))
_HAZARDS = (
    (4.2, 50.4, 0.28, 0.5),
    (5.7, 50.55, 0.22, 0.35),
    (4.45, 50.9, 0.22, -0.35),
    (3.0, 51.05, 0.25, 0.2),
    (5.3, 51.2, 0.25, -0.2),
    (5.5, 49.7, 0.3, -0.2),
)


def draw_postcodes(rng: np.random.Generator) -> pd.DataFrame:
    """postcode, latitude, longitude, its `share` of the employers and its `relativity`."""
    points = rng.uniform(_BORDER.min(axis=0), _BORDER.max(axis=0), (4 * POSTCODES, 2)).round(4)
    points = points[_inside_border(points)][:POSTCODES]
    # Numbered in strips from west to east, so that neighbours tend to share a first digit.
    points = points[np.lexsort((points[:, 1], np.floor(2 * points[:, 0])))]
    size = (1 + _surface(points, _TOWNS)) * rng.lognormal(0, 0.6, POSTCODES)
    return pd.DataFrame(
        {
            "postcode": [str(1000 + 15 * number) for number in range(POSTCODES)],
            "latitude": points[:, 1],
            "longitude": points[:, 0],
            "share": size / size.sum(),
            "relativity": np.exp(_surface(points, _HAZARDS)),
        }
    )


def _inside_border(points: Floats) -> Bools:
    """A point is inside where the border winds once around it."""
    corners = _BORDER @ [1, 1j] - (points @ [1, 1j])[:, None]
    turns = np.angle(np.roll(corners, 1, axis=1) * corners.conj()).sum(axis=1)
    return np.abs(turns) > np.pi


def _surface(points: Floats, hills: tuple[tuple[float, ...], ...]) -> Floats:
    longitude, latitude, width, height = np.array(hills).T
    # A degree of longitude is 0.63 of a degree of latitude this far north.
    distance = np.hypot(0.63 * (points[:, :1] - longitude), points[:, 1:] - latitude)
    return np.exp(-0.5 * (distance / width) ** 2) @ height
