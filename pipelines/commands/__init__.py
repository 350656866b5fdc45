"""The commands of the command line. Each imports its heavy modules only when it runs."""
