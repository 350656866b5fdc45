"""What the reshaping has to say, beside the readers' problems and warnings."""

from dataclasses import dataclass, field

from comptariff.run.findings import Doubt
from resources.readers.findings import Findings


@dataclass
class ShapeFindings(Findings):
    whole_book: bool = True
    """False where only some inputs are checked."""
    understood: list[str] = field(default_factory=list)
    """Sentences on how the book was read. They ask for no action."""
    doubts: list[Doubt] = field(default_factory=list)
    """Signs of a misreading that only the rows as written can show."""
