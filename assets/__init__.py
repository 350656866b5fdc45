"""Dagster assets: `inputs` loads the files, and `quarterly` has one asset for each step."""

import warnings

# Dagster's version is pinned, and users can do nothing about these.
warnings.filterwarnings("ignore", "Parameter `backfill_policy`")
warnings.filterwarnings("ignore", "Specifying a partitions_def on an AssetCheckSpec")
