"""Clones seen through counting noise, their tree, and how sure the order of changes is."""
