"""Dagster definitions, jobs, the schedule, sensors and the command line."""
