"""Runs of the steps: on a project's live warehouse, or in memory."""
