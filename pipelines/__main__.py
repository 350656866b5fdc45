"""`python -m pipelines`: the same as the `comptariff` command."""

from pipelines.cli import main

main()
