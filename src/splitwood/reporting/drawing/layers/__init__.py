"""A module for each kind of mark on a tree."""
