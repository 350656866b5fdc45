"""What must hold of the rows that were read."""
