"""Tree files: Newick, NEXUS, TNT and RevBayes logs, and the formats of ``converters``.

Reading is a pipeline. ``chunks`` cuts a file into stretches of whole trees, using ``framing`` for
the trees and ``grammar`` for all that stands between them. ``runs`` applies burn-in and thinning.
``parser`` turns a chunk into arrays on a worker thread, with the names in a ``lexicon``. ``files``
drives them, and applies the other options that ``reading`` takes from the user.
"""

TREE_FORMATS = ("newick", "nexus")
"""The formats that trees are written in."""
