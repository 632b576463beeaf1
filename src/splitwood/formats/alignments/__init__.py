"""Alignments and character matrices, from the usual file formats."""
