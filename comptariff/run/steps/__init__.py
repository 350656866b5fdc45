"""The steps. Every `@step` in a module of this folder is part of the run."""
