"""Strategies that search for the most parsimonious trees."""
