"""Spare Numba work whose result we would throw away.

It optimises and emits machine code for every helper, where we want only the whole kernel's. It
also compiles a helper again for each constant that it is called with. Preventing that reaches into
Numba, so it is done only for the version that builds the package. Others just take longer.
"""

from __future__ import annotations

from typing import Any

import numba
from numba import types
from numba.core import codegen, compiler, errors
from numba.core.typed_passes import NopythonRewrites

TESTED = numba.__version__.startswith("0.68.")


class _GatheringLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Gathers a function's code and that of its callees, and stops there."""

    @property
    def codegen(self) -> _GatheringLibrary:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to tell."""

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _GatheringLibrary(self.state.targetctx.codegen(), "kernel")
        (pipeline,) = super().define_pipelines()
        # This pass fuses expressions on whole arrays, which no kernel can have.
        pipeline.passes = [step for step in pipeline.passes if step[0] is not NopythonRewrites]
        pipeline.finalize()
        return [pipeline]


OPTIONS = {"pipeline_class": _Compiler} if TESTED else {}


def apply(dispatcher: Any) -> Any:
    """Have callers pass constants as ordinary numbers, unless the helper needs to know them."""
    template_for = dispatcher.get_call_template

    def general_template(arguments: Any, named: Any) -> Any:
        try:
            return template_for(tuple(map(types.unliteral, arguments)), named)
        except errors.TypingError:
            return template_for(arguments, named)

    if TESTED:
        dispatcher.get_call_template = general_template
    return dispatcher
