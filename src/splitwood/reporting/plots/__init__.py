"""Figures of clusters, maps and comparisons. Each takes and returns Matplotlib axes."""
