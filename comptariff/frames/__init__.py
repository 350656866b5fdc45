"""The columns, levels and arrays that the methods share."""
