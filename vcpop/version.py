"""The release that a row names as its maker."""

__version__ = "0.7.0"
