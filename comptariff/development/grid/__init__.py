"""From a user's frame to one grid of origins and ages, tested and described."""

from comptariff.development.grid.understanding import TriangleReading, understand_triangle

__all__ = ["TriangleReading", "understand_triangle"]
