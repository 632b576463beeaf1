"""Trees as points: 0/1 vectors of splits, and maps of the space that they lie in."""
