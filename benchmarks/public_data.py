"""Where the public data sets are. They are not shipped; docs/development.md lists them."""

import os
from pathlib import Path

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"

PUBLIC_DATA = Path(os.environ.get("COMPTARIFF_PUBLIC_DATA", _BESIDE_THE_CHECKOUT))
