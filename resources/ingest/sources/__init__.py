"""Inputs that come from a database. They become files in inputs/, which stay the truth."""
