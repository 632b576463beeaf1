"""Runs and heuristics side by side."""
