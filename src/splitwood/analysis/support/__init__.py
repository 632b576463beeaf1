"""The support that a collection gives to each branch of one tree.

``reference`` lays that tree out for the kernels of ``concordance`` and ``transfer``, and
``branches`` runs them and makes the table.
"""

COLUMNS = ("frequency", "transfer", "gcf", "gdf1", "gdf2", "gdfp", "decisive", "ic")
"""The measures, in the table's order. They are here so that ``--help`` need not import NumPy."""
