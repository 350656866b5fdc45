"""Dagster assets: one thin asset for each step of the run."""
