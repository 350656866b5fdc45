"""Charts, as matplotlib figures drawn from result frames."""
