"""Formats without parentheses, which are turned into Newick as they are read."""
