"""Summarise a posterior sample of time trees as one annotated tree.

``summary`` chooses the tree in a first pass. In a second, ``sampling`` takes from every tree the
values of that tree's nodes, ``store`` holds them, and ``annotator`` describes them. ``ages``
sums the ages, and ``placing`` sets the nodes by them. ``single`` serves a file of one tree.
"""
