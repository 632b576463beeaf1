"""Distance matrices as text, as NumPy files and as Zarr arrays."""
