"""The layered model: claims measured by their number and at several sizes, weighed by the data."""
