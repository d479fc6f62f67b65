"""Across tumours: features, consensus trees, clusters, and two groups compared."""
