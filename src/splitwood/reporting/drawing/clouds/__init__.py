"""Every tree of a collection, as a density behind one tree."""
