"""Stored results as tables, figures and exports."""
