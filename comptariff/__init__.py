"""The actuarial methods of a workers' compensation tariff: frames in, frozen results out."""

import lazy_loader

__version__ = "0.2.0"

# Each name is imported on first use, so that the command line starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
