"""How a kernel becomes machine code, and how Python calls it. ``docs/kernels.md`` explains it.

``functions``   what the decorators return, and where a first call looks for code
``signatures``  the types of a call's arguments, as a line of text
``library``     the code that was built with the package, for the CPU at hand
``cache``       the code that this machine compiled on first use
``frontend``    Numba: from Python to LLVM's language, with ``shortcuts`` and ``vector_type``
``wrapper``     the generated function that checks and unpacks the arguments
``backend``     LLVM: from its language to machine code
``building``    all of the ``listing``, for each of the ``platforms``, ending in ``linking``

An installed package needs only the first three.
"""
