"""Distance matrices as text, as NumPy files and as Zarr arrays."""

MATRIX_FORMATS = ("tsv", "csv", "phylip", "pairs", "json", "npy", "zarr")
"""The choices of ``--format``. They are here so that ``--help`` need not import NumPy."""

HASHRF_HEADINGS = {
    "matrix": "Robinson-Foulds distance (matrix format):\n",
    "list": "Robinson-Foulds distance (list format):\n",
    "rate": "Robinson-Foulds distance (rate):\n",
    "no": "",
}
"""The choices of HashRF's ``-p``, and the line that it prints above each."""
