"""Machine-level pieces that numba lacks: a vector of floats, shared counters and flushing of denormals.

With explicit vectors a row needs no remainder loop and no overlap check, and every cell gets the same instructions
wherever it lies. LLVM lowers them to AVX, SSE or NEON. No function here checks bounds.
"""

import operator
import platform
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from denpa.physics.fdtd.kernel.tables import LANES
from denpa.physics.jit import kernel

Lanes: TypeAlias = Any
"""`LANES` float32 values. They exist only inside kernels, and have +, -, * and /."""

_INT32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_IS_X86 = platform.machine().lower() in {"x86_64", "amd64"}
_FLUSH_BITS = 0x8040  # Flush-to-zero and denormals-are-zero in the MXCSR register.

# Such kernels never allocate, so reference counting is off: it would cost an atomic operation per array and row.
inlined = kernel(forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
extending.register_model(_LanesType)(lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [offset], inbounds=True)


def _vector_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(_address(context, builder, signature.args[0], *arguments[:2]), _VECTOR.as_pointer())


@_intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """`array[offset : offset + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, arguments), align=4)

    return _LANES(array, types.intp), generate


@_intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """`array[offset : offset + LANES] = value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _vector_address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _LANES), generate


@_intrinsic
def item(_: Any, array: Any, offset: Any) -> Any:
    """`array.flat[offset]`, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *arguments))

    return array.dtype(array, types.intp), generate


@_intrinsic
def gather(_: Any, array: Any, places: Any, offset: Any) -> Any:
    """`array[places[offset : offset + LANES]]`, for 64-bit `places`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, signature.args[1], *arguments[1:])
        vector = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            place = builder.load(builder.gep(first, [_INT32(lane)]))
            value = builder.load(_address(context, builder, signature.args[0], arguments[0], place))
            vector = builder.insert_element(vector, value, _INT32(lane))
        return vector

    return _LANES(array, places, types.intp), generate


@_intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], _INT32(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT32, LANES)(None))

    return _LANES(types.float32), generate


def _window(builder: Any, low: Any, high: Any, first: int) -> Any:
    """Half of the lanes of two vectors."""
    return builder.shuffle_vector(low, high, ir.VectorType(_INT32, LANES)(list(range(first, first + LANES))))


@_intrinsic
def following(_: Any, vector: Any, after: Any) -> Any:
    """Each lane's next one. The last takes the first of `after`."""
    return _LANES(_LANES, _LANES), lambda _, builder, __, arguments: _window(builder, arguments[0], arguments[1], 1)


@_intrinsic
def preceding(_: Any, vector: Any, before: Any) -> Any:
    """Each lane's previous one. The first takes the last of `before`."""
    last = LANES - 1
    return _LANES(_LANES, _LANES), lambda _, builder, __, arguments: _window(builder, arguments[1], arguments[0], last)


def _define_arithmetic(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def typer(_: Any) -> Any:
        return lambda left, right: _LANES if left == right == _LANES else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=("contract",))

    extending.type_callable(function)(typer)
    extending.lower_builtin(function, _LANES, _LANES)(generate)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


@_intrinsic
def read_counter(_: Any, counters: Any, offset: Any) -> Any:
    """Read a 64-bit counter, and with it all that its thread wrote before setting it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature.args[0], *arguments), "acquire", 8)

    return types.int64(counters, types.intp), generate


@_intrinsic
def set_counter(_: Any, counters: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store_atomic(arguments[2], _address(context, builder, signature.args[0], *arguments[:2]), "release", 8)

    return types.void(counters, types.intp, types.int64), generate


def _move_control_register(builder: Any, instruction: str, slot: Any) -> None:
    bytes_at = ir.IntType(8).as_pointer()
    signature = ir.FunctionType(ir.VoidType(), [bytes_at])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.x86.sse.{instruction}")
    builder.call(function, [builder.bitcast(slot, bytes_at)])


@_intrinsic
def flush_denormals(_: Any, flush: Any) -> Any:
    """Switch the flushing of denormal numbers on or off for this thread, and return whether it was on.

    Such numbers run ahead of every pulse, and x86 processors take up to a hundred times longer over them.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not _IS_X86:
            return cgutils.false_bit
        slot = cgutils.alloca_once(builder, _INT32)
        _move_control_register(builder, "stmxcsr", slot)
        before = builder.load(slot)
        bits = builder.select(arguments[0], _INT32(_FLUSH_BITS), _INT32(0))
        builder.store(builder.or_(builder.and_(before, _INT32(~_FLUSH_BITS)), bits), slot)
        _move_control_register(builder, "ldmxcsr", slot)
        return builder.icmp_unsigned("!=", builder.and_(before, _INT32(_FLUSH_BITS)), _INT32(0))

    return types.boolean(types.boolean), generate
