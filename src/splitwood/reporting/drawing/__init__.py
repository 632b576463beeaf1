"""Every drawn tree: one layout from measured text, and a layer for each kind of mark.

Lengths are in points, and y runs down the page. ``plotting`` chooses the ``layers``. Each reserves
its room, ``layout`` places the nodes, and each draws on a ``canvas``, which is plain geometry. Then
``placing`` finds a free place for each node's labels, and ``rendering`` hands all to Matplotlib.
"""
