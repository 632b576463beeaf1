"""Numba's part: a kernel and all that it calls, from Python to LLVM's language."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import extending, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from splitwood.runtime.native import shortcuts, vector_type, wrapper  # noqa: F401
from splitwood.runtime.native.functions import Helper, Intrinsic, implementations
from splitwood.runtime.native.signatures import Array, Kind, Signature, TupleType

_OPTIONS = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
    **shortcuts.OPTIONS,
}
_SCALARS = {
    "None": types.none,
    "bool": types.boolean,
    "int": types.int64,
    "uint64": types.uint64,
    "float": types.float64,
}


def translate(kernel: Helper, signature: Signature) -> Any:
    """An LLVM module, not yet optimised, whose only public name is its wrapper's."""
    with global_compiler_lock:
        for implementation in tuple(implementations):
            _register(*implementation)
        arguments = tuple(map(_numba_type, signature.members))
        dispatcher = _dispatcher(kernel)
        dispatcher.compile(arguments)
        compiled = dispatcher.overloads[arguments]
        module = llvm.parse_assembly(str(wrapper.generate(compiled, signature)))
        module.link_in(llvm.parse_assembly(compiled.library.get_llvm_str()))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != signature.symbol:
            value.linkage = "internal"
    return module


def _numba_type(kind: Kind) -> Any:
    if isinstance(kind, Array):
        element = numba.from_dtype(np.dtype(kind.dtype))
        return types.Array(element, kind.dimensions, "A" if kind.strided else "C", kind.const)
    if isinstance(kind, TupleType):
        return types.BaseTuple.from_types(list(map(_numba_type, kind.members)), kind.maker)
    return _SCALARS[kind]


@functools.cache
def _dispatcher(helper: Helper) -> Any:
    return shortcuts.apply(numba.njit(helper.function, **_OPTIONS, forceinline=helper.inlined))


@functools.cache
def _operation(intrinsic: Intrinsic) -> Any:
    operation = extending.intrinsic(intrinsic.function)
    cpu_target.typing_context.refresh()
    return operation


@functools.cache
def _register(declaration: Any, kinds: tuple[type, ...], function: Callable[..., Any]) -> None:
    def choose(first: Any, *rest: Any) -> Any:
        return function if getattr(first, "instance_class", None) in kinds else None

    options = {**_OPTIONS, "forceinline": True}
    extending.overload(declaration, jit_options=options, strict=False)(choose)


extending.typeof_impl.register(Helper, lambda helper, _: numba.typeof(_dispatcher(helper)))
extending.typeof_impl.register(
    Intrinsic, lambda value, _: cpu_target.typing_context.resolve_value_type(_operation(value))
)
