"""Slides that are too noisy for clones: which genes are amplified, and in which nuclei."""
