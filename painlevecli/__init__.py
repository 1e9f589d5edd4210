"""Painlevé II and IV solutions and their linearizations in multiple precision."""

__version__ = "0.1.0"
