"""Files that give genomes by their differences from a reference."""
