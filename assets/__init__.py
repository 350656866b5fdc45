"""Dagster assets: `inputs` loads the files, and `quarterly` has one asset for each step."""

import warnings

# Dagster's version is pinned, and users can do nothing about this one.
warnings.filterwarnings("ignore", "Parameter `backfill_policy`")
