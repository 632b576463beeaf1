"""Packed characters, tree lengths and rearrangements."""
