"""The tests that notice a misread book, against its own history. They work on totals.

`totals` measures the book, the other modules each hold a family of rules, and `assessment` applies
them all. The findings are named in `comptariff.run.findings`.
"""
