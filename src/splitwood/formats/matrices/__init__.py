"""Distance matrices as text, as NumPy files and as Zarr arrays."""

MATRIX_FORMATS = ("tsv", "csv", "phylip", "pairs", "json", "npy", "zarr")
"""The choices of ``--format``. They are here so that ``--help`` need not import NumPy."""
