"""Every shape of book, made into the one standard shape. docs/shapes-of-book.md describes them.

`layout` types each file's columns, `recodes` translates its codes, and `standard` turns the rows
of all files into one row for each key.
"""
