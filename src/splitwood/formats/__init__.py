"""Bytes in and out: tree files, alignments, matrices and tables."""
