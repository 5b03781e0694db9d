"""Record a shot that cannot be repeated, and read each peak with its uncertainty."""

__version__ = "0.3.2"
