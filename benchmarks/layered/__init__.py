"""The layered model beside the GLMM and LightGBM. Run `python -m benchmarks.layered`."""
