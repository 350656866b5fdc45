"""The assets of a quarter's run. The modules are named here in the order of the run."""

import dagster as dg

from assets.quarterly import claims, level, market, publishing, rating, tariff

ASSETS = [
    found
    for module in (claims, rating, level, tariff, market, publishing)
    for found in vars(module).values()
    if isinstance(found, dg.AssetsDefinition)
]
