"""What the best trees of a parsimony search show: their changes, groups and unstable taxa."""
