"""The types of a kernel's arguments, and their text.

    formats.trees.lexicon._insert(formats.trees.lexicon.Tokens(const uint8[:], int), int64[:,:])

An array is C-contiguous unless it is ``strided``, and writable unless it is ``const``.
"""

from __future__ import annotations

import binascii
import inspect
import os
import pkgutil
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

PACKAGE = "splitwood."

SCALARS: dict[str, tuple[type, ...]] = {
    "bool": (bool, np.bool_),
    "int": (int, np.signedinteger, np.uint8, np.uint16, np.uint32),
    "uint64": (np.uint64, np.ulonglong),
    "float": (float, np.floating),
}
"""The classes of each kind of number. Each reaches a kernel in 64 bits, whatever its size."""

_DECLARED = {
    "Bools": "bool",
    "Bytes": "uint8",
    "Int32s": "int32",
    "Int64s": "int64",
    "Words": "uint64",
    "Floats": "float64",
}


class Array(NamedTuple):
    dtype: str
    dimensions: int
    strided: bool = False
    const: bool = False

    def __str__(self) -> str:
        shape = ",".join(":" * self.dimensions)
        const = "const " if self.const else ""
        strided = "strided " if self.strided else ""
        return f"{const}{strided}{self.dtype}[{shape}]"


class TupleType(NamedTuple):
    """A tuple, whose ``maker`` is ``tuple`` or a named tuple; or the arguments of a function."""

    maker: Any
    members: tuple[Kind, ...]

    def __str__(self) -> str:
        name = "" if self.maker is tuple else f"{self.maker.__module__}.{self.maker.__qualname__}"
        return f"{name.removeprefix(PACKAGE)}({', '.join(map(str, self.members))})"

    @property
    def symbol(self) -> str:
        """The name of its wrapper in a library."""
        return symbol_of(str(self))

    def classes(self) -> Iterator[type]:
        """Those of the tuples within, outermost first."""
        for member in self.members:
            if isinstance(member, TupleType):
                yield member.maker
                yield from member.classes()


Kind: TypeAlias = Array | TupleType | str
Signature: TypeAlias = TupleType


def symbol_of(text: str) -> str:
    """A name that every linker takes: the kernel's, and a checksum of the signature's text.

    ``const`` is left out, since it does not call for separate code.
    """
    kernel = re.sub(r"\W", "_", text.partition("(")[0])
    checksum = binascii.crc32(text.replace("const ", "").encode())
    return f"{kernel}_{checksum:08x}"


def of_call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Signature:
    """The signature of a call. Raises ``TypeError`` for what no kernel can take."""
    try:
        return TupleType(function, tuple(map(_kind_of, arguments)))
    except TypeError as error:
        raise TypeError(f"{function.__name__} cannot take {error}") from None


def _kind_of(value: Any) -> Kind:
    if isinstance(value, np.ndarray):
        dtype, flags = value.dtype, value.flags
        if dtype.kind not in "biuf" or not dtype.isnative:
            raise TypeError(f"an array of {dtype}")
        if not flags.aligned:
            raise TypeError("an array that is not aligned")
        return Array(dtype.name, value.ndim, not flags.c_contiguous, not flags.writeable)
    if isinstance(value, tuple):
        return TupleType(type(value), tuple(map(_kind_of, value)))
    if value is None:
        return "None"
    if type(value) is int and not -(2**63) <= value < 2**63:
        raise TypeError("an int beyond 63 bits; pass np.uint64")
    for name, classes in SCALARS.items():
        if isinstance(value, classes):
            return name
    raise TypeError(f"a {type(value).__name__}")


def require_as_declared(group: TupleType) -> None:
    """Refuse an array that is declared as ``Int32s`` or the like, but is strided or another type.

    Compiling for it would hide the driver's mistake, and cost every user a compilation.
    """
    declared = inspect.get_annotations(group.maker)
    names = getattr(group.maker, "_fields", None) or inspect.signature(group.maker).parameters
    for name, member in zip(names, group.members, strict=False):
        if isinstance(member, TupleType) and member.maker is not tuple:
            require_as_declared(member)
        text = getattr(declared.get(name), "__forward_arg__", declared.get(name))
        dtype = _DECLARED.get(str(text))
        if dtype and isinstance(member, Array) and (member.strided or member.dtype != dtype):
            raise TypeError(f"{name} of {group.maker.__name__} must be {text}, not {member}")


def parse(text: str) -> Signature:
    """The signature that a text stands for, with its kernel as the ``maker``."""
    opened: list[tuple[Any, list[Kind]]] = [(None, [])]
    for token in re.findall(r"[\w.]*\(|\)|\w[\w ]*(?:\[[:,]*\])?", text):
        if token.endswith("("):
            opened.append((pkgutil.resolve_name(PACKAGE + token[:-1]) if token[1:] else tuple, []))
        elif token == ")":
            maker, members = opened.pop()
            opened[-1][1].append(TupleType(maker, tuple(members)))
        elif token.endswith("]"):
            *marks, dtype = token.partition("[")[0].split()
            opened[-1][1].append(
                Array(dtype, token.count(":"), "strided" in marks, "const" in marks)
            )
        else:
            opened[-1][1].append(token)
    (signature,) = opened[0][1]
    assert isinstance(signature, TupleType)
    return signature


def log(signature: Signature) -> None:
    """Note a signature of the package's in the file that ``SPLITWOOD_SIGNATURE_LOG`` names."""
    path = os.environ.get("SPLITWOOD_SIGNATURE_LOG")
    if path and signature.maker.__module__.startswith(PACKAGE):
        with open(path, "a") as file:  # noqa: PTH123
            file.write(f"{signature}\n")
