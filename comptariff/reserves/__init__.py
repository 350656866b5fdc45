"""Best-estimate reserves."""
