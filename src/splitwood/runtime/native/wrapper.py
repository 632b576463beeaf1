"""Generate the function through which Python calls one signature of a kernel.

A wrapper is a ``METH_O`` function of CPython. It takes the objects of ``functions.KNOWN`` and the
tuple of arguments. It checks the class of every tuple and number, and the element type, dimensions
and flags of every array, and returns ``NotImplemented`` at the first that differs. Otherwise it
runs the kernel without the GIL. It uses only the stable interfaces of CPython and of NumPy 2, so
one build serves all their versions.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from splitwood.runtime.native.functions import KNOWN
from splitwood.runtime.native.signatures import Array, Kind, Signature, TupleType

_BYTE, _INT, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_OBJECT = _BYTE.as_pointer()

# Where fields lie, counted from the end of the head that all objects have: in any object, in
# NumPy's PyArrayObject, and in its PyArray_Descr.
_CLASS = -8
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _DTYPE, _FLAGS = 0, 8, 16, 24, 40, 48
_KIND, _BYTE_ORDER, _ITEM_SIZE = 8, 10, 24
_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
_SWAPPED = ord(">" if sys.byteorder == "little" else "<")


def generate(compiled: Any, signature: Signature) -> Any:
    """The module of the wrapper to what Numba ``compiled``."""
    context, described = compiled.target_context, compiled.fndesc
    module = context.create_module("wrapper")
    kernel = context.declare_function(module, described)
    wrapper = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), signature.symbol)
    code = _Wrapper(wrapper, context)
    arguments = code.members(wrapper.args[1], signature, described.argtypes)
    thread = code.api("PyEval_SaveThread", _OBJECT)
    status, result = context.call_conv.call_function(
        code, kernel, described.restype, described.argtypes, arguments, attrs=("noinline",)
    )
    code.api("PyEval_RestoreThread", ir.VoidType(), thread)
    with code.if_then(status.is_error, likely=False):
        error = code.load(status.excinfoptr)
        place = [code.ptrtoint(code.extract_value(error, 0), _WORD), code.extract_value(error, 1)]
        code.ret(code.formatted("PyObject_CallFunction", [code.known("raise")], "Ki", place))
    values: list[Any] = []
    layout = code.packed(result, types.unliteral(described.restype), values)
    code.ret(code.formatted("Py_BuildValue", [], layout, values))
    return module


class _Code(ir.IRBuilder):  # type: ignore[misc]
    """Writes a function that looks into Python objects, and gives up if one is not as required."""

    def __init__(self, function: Any) -> None:
        super().__init__(function.append_basic_block("entry"))
        self.mismatch = function.append_basic_block("mismatch")

    def api(self, name: str, returns: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(returns, [argument.type for argument in arguments])
        return self.call(cgutils.get_or_insert_function(self.module, kind, name), arguments)

    def field(self, thing: Any, offset: int, kind: Any) -> Any:
        place = self.gep(thing, [_WORD(object.__basicsize__ + offset)])
        return self.load(self.bitcast(place, kind.as_pointer()))

    def require(self, left: Any, comparison: str, right: Any) -> None:
        right = left.type(right) if isinstance(right, int) else right
        onward = self.append_basic_block()
        self.cbranch(self.icmp_signed(comparison, left, right), onward, self.mismatch)
        self.position_at_end(onward)


def _array_check(module: Any) -> Any:
    """One function for all of a wrapper's arrays, which keeps it quick to compile."""
    kind = ir.FunctionType(_INT, [_OBJECT, _OBJECT, _BYTE, _WORD, _INT, _INT, _INT])
    function = ir.Function(module, kind, "is_array")
    function.attributes.add("noinline")
    value, ndarray, element, size, dimensions, mask, flags = function.args
    code = _Code(function)
    with code.goto_block(code.mismatch):
        code.ret(_INT(0))
    own_class = code.field(value, _CLASS, _OBJECT)
    with code.if_then(code.icmp_unsigned("!=", own_class, ndarray), likely=False):
        code.require(code.api("PyType_IsSubtype", _INT, own_class, ndarray), "!=", 0)
    dtype = code.field(value, _DTYPE, _OBJECT)
    code.require(code.field(dtype, _KIND, _BYTE), "==", element)
    code.require(code.field(dtype, _ITEM_SIZE, _WORD), "==", size)
    code.require(code.field(dtype, _BYTE_ORDER, _BYTE), "!=", _SWAPPED)
    code.require(code.field(value, _DIMENSIONS, _INT), "==", dimensions)
    code.require(code.and_(code.field(value, _FLAGS, _INT), mask), "==", flags)
    code.ret(_INT(1))
    return function


class _Wrapper(_Code):
    def __init__(self, function: Any, context: Any) -> None:
        super().__init__(function)
        self._context = context
        self._is_array = _array_check(self.module)
        self._classes: Iterator[int] = iter(range(len(KNOWN), sys.maxsize))
        self._ndarray = self.known("array")
        with self.goto_block(self.mismatch):
            self.ret(self.formatted("Py_BuildValue", [], "O", [self.known("mismatch")]))

    def known(self, name: str) -> Any:
        return self._item(self.function.args[0], list(KNOWN).index(name))

    def formatted(self, name: str, leading: list[Any], layout: str, values: list[Any]) -> Any:
        """Call one of CPython's functions that take a format and then values."""
        kind = ir.FunctionType(_OBJECT, [_OBJECT] * (len(leading) + 1), var_arg=True)
        text = self._context.insert_const_string(self.module, layout)
        function = cgutils.get_or_insert_function(self.module, kind, name)
        return self.call(function, [*leading, text, *values])

    def members(self, value: Any, group: TupleType, numba_types: Any) -> list[Any]:
        """The members of a tuple, as Numba's values."""
        self.require(self.field(value, 0, _WORD), "==", len(group.members))
        pairs = enumerate(zip(group.members, numba_types, strict=True))
        return [self._unpacked(self._item(value, index), *pair) for index, pair in pairs]

    def packed(self, value: Any, kind: Any, values: list[Any]) -> str:
        """The format for ``Py_BuildValue`` of a result, whose numbers are added to ``values``."""
        if kind == types.none:
            values.append(self.known("None"))
            return "O"
        if isinstance(kind, types.BaseAnonymousTuple):
            parts = zip(cgutils.unpack_tuple(self, value, len(kind)), kind, strict=True)
            return f"({''.join(self.packed(*part, values) for part in parts)})"
        if isinstance(kind, types.Boolean):
            values.append(self.select(value, self.known("True"), self.known("False")))
            return "O"
        if isinstance(kind, types.Integer):
            widest = types.int64 if kind.signed else types.uint64
            values.append(self._context.cast(self, value, types.unliteral(kind), widest))
            return "L" if kind.signed else "K"
        if isinstance(kind, types.Float):
            values.append(self._context.cast(self, value, kind, types.float64))
            return "d"
        raise TypeError(f"a kernel cannot return {kind}")

    def _item(self, members: Any, index: int) -> Any:
        return self.api("PyTuple_GetItem", _OBJECT, members, _WORD(index))

    def _unpacked(self, value: Any, kind: Kind, numba_type: Any) -> Any:
        if isinstance(kind, Array):
            return self._array(value, kind, numba_type)
        if isinstance(kind, TupleType):
            expected = self._item(self.function.args[0], next(self._classes))
            self.require(self.field(value, _CLASS, _OBJECT), "==", expected)
            return self._context.make_tuple(self, numba_type, self.members(value, kind, numba_type))
        if kind == "None":
            self.require(value, "==", self.known("None"))
            return self._context.get_dummy_value()
        return self._number(value, kind)

    def _array(self, value: Any, kind: Array, numba_type: Any) -> Any:
        dtype = np.dtype(kind.dtype)
        flags = _ALIGNED
        if not kind.const:
            flags |= _WRITABLE
        if not kind.strided:
            flags |= _CONTIGUOUS
        wanted = _BYTE(ord(dtype.kind)), _WORD(dtype.itemsize), _INT(kind.dimensions)
        checked = value, self._ndarray, *wanted, _INT(flags | _CONTIGUOUS), _INT(flags)
        self.require(self.call(self._is_array, checked), "!=", 0)

        def words(offset: int) -> list[Any]:
            first = self.field(value, offset, _WORD.as_pointer())
            return [self.load(self.gep(first, [_WORD(axis)])) for axis in range(kind.dimensions)]

        array = self._context.make_array(numba_type)(self._context, self)
        self._context.populate_array(
            array,
            data=self.field(value, _DATA, array.data.type),
            shape=words(_SHAPE),
            strides=words(_STRIDES),
            itemsize=_WORD(dtype.itemsize),
            meminfo=None,
        )
        return array._getvalue()

    def _number(self, value: Any, kind: str) -> Any:
        self.require(self.api("PyObject_IsInstance", _INT, value, self.known(kind)), "==", 1)
        if kind == "bool":
            return self.trunc(self.api("PyObject_IsTrue", _INT, value), ir.IntType(1))
        if kind == "float":
            return self.api("PyFloat_AsDouble", _DOUBLE, value)
        if kind == "uint64":
            return self.api("PyLong_AsUnsignedLongLongMask", _WORD, value)
        self.require(value, "!=", self.known("True"))
        self.require(value, "!=", self.known("False"))
        overflow = cgutils.alloca_once(self, _INT)
        number = self.api("PyLong_AsLongLongAndOverflow", _WORD, value, overflow)
        self.require(self.load(overflow), "==", 0)
        return number
