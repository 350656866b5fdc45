"""A development triangle: origins down and development across, or one row for each cell.

The file's labels are only spelled one way here. `comptariff.development.grid` works out what they
mean together.
"""

from resources.readers.triangle.cells import TriangleRead
from resources.readers.triangle.layouts import read_triangle

__all__ = ["TriangleRead", "read_triangle"]
