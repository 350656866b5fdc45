"""A project's folder, its settings and its locks."""
