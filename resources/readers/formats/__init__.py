"""Each type of file, read into a grid of cell text."""
