"""Large claims."""
