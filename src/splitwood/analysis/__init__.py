"""Summaries of a collection: consensus, clusters, maps and groups compared."""
