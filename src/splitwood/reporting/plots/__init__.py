"""Figures of clusters, maps and comparisons. Each takes and returns Matplotlib axes."""

MAP_COLOURS = ("file", "cluster", "score", "position")
"""The choices of ``--color``. They are here so that ``--help`` need not import NumPy."""
