"""LLVM's part: from its language to machine code, and into this process."""

from __future__ import annotations

import functools
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm


class Target(NamedTuple):
    triple: str
    cpu: str
    features: str = ""


@functools.cache
def host() -> Target:
    """This machine, unless Numba's own settings name another CPU."""
    _initialise()
    cpu, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if cpu else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on every platform
            features = ""
    return Target(llvm.get_process_triple(), cpu or llvm.get_host_cpu_name(), features)


def optimise(module: Any, target: Target) -> None:
    machine = _machine(target)
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)


def emit(module: Any, target: Target, for_library: bool = False) -> bytes:
    """An object file, to be linked into a library or else given to :func:`load`."""
    return _machine(target, for_library).emit_object(module.clone())


def load(code: bytes, symbol: str) -> int:
    """Put an object file in this process for good, and return the address of one function."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(host()))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address: int = engine.get_function_address(symbol)
    engine.detach()
    return address


def _machine(target: Target, for_library: bool = False) -> Any:
    _initialise()
    if for_library:
        model: dict[str, object] = {"reloc": "pic", "codemodel": "small"}
    else:
        model = {"reloc": "static" if target.triple.startswith("x86") else "default", "jit": True}
    return llvm.Target.from_triple(target.triple).create_target_machine(
        target.cpu, target.features, opt=3, **model
    )


@functools.cache
def _initialise() -> None:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.initialize_native_asmparser()
