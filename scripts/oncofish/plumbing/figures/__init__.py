"""Drawings of the results. Each function returns a figure; `save` writes it."""
