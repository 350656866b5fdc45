"""Charts of the stored tables. A topic is imported on first use, since matplotlib is slow to."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
