"""Other tools' fits, each run by its own interpreter.

A GLM script takes a data file, a result file and the Tweedie power. It writes the seconds that its
fit took on the first line of the result, then a rate for each row. Reading, imports and a warm-up
on a few rows are not timed.
"""
