"""Short LLVM code for what kernels do most. It means the same as numba's, which is slow to write and to optimise."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from llvmlite import ir
from numba import types
from numba.core import errors, lowering, typed_passes
from numba.core import ir as numba_ir
from numba.core.base import BaseContext
from numba.core.compiler_machinery import register_pass
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from lattice_eval.kernels.compiler.intrinsics import Definition, Values

_ITEMS = {types.boolean, *types.integer_domain, *types.real_domain}


def _is_plain_row(kind: types.Type) -> bool:
    is_row = isinstance(kind, types.Array) and kind.ndim == 1
    return is_row and kind.layout == "C" and kind.aligned and kind.dtype in _ITEMS


class _Lower(lowering.Lower):
    """Reads and writes an item of a contiguous array without first copying the array's record to the stack."""

    def lower_getitem(
        self, wanted: types.Type, expression: numba_ir.Expr, array: numba_ir.Var, index: numba_ir.Var, call: Signature
    ) -> ir.Value:
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(wanted, expression, array, index, call)
        item = self.context.unpack_value(self.builder, call.return_type, address)
        return self.context.cast(self.builder, item, call.return_type, wanted)

    def lower_setitem(self, array: numba_ir.Var, index: numba_ir.Var, value: numba_ir.Var, call: Signature) -> None:
        if (address := self._address(array, index)) is None:
            return super().lower_setitem(array, index, value, call)
        kind = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, kind, self._cast_var(value, kind), address)

    def _field(self, array: numba_ir.Var, name: str) -> ir.Value:
        model = self.context.data_model_manager[self.typeof(array.name)]
        return model.get(self.builder, self.loadvar(array.name), name)

    def _address(self, array: numba_ir.Var, index: numba_ir.Var) -> ir.Value | None:
        """None for anything but an integer into a row. A negative one counts from the end."""
        row, kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        if self.context.enable_boundscheck or not (_is_plain_row(row) and isinstance(kind, types.Integer)):
            return None
        place = self._cast_var(index, types.intp)
        if kind.signed:
            from_end = builder.add(place, builder.extract_value(self._field(array, "shape"), 0))
            place = builder.select(builder.icmp_signed("<", place, place.type(0)), from_end, place)
        return builder.gep(self._field(array, "data"), [place])


@register_pass(mutates_CFG=True, analysis_only=False)
class Lowering(typed_passes.BaseNativeLowering):
    _name = "lattice_eval_lowering"
    lowering_class = _Lower


def _extreme(beats: Callable[..., object]) -> object:
    """`min` or `max` of some numbers. The earliest wins a tie."""

    def define(typing: Context, *given: types.Type) -> Definition:
        kinds: Sequence[types.Type] = list(map(types.unliteral, given))
        kind = typing.unify_types(*kinds)

        def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
            compare = context.get_function(beats, types.boolean(kind, kind))
            best, *others = (builder.extract_value(values[0], place) for place in range(len(kinds)))
            for other in others:
                best = builder.select(compare(builder, (other, best)), other, best)
            return best

        return kind(types.StarArgTuple([kind] * len(kinds))), build

    return intrinsic(define)


@intrinsic
def _whole(typing: Context, number: types.Type) -> Definition:
    kind = types.unliteral(number) if isinstance(number, types.Integer) else types.intp
    return kind(kind), lambda context, builder, signature, values: values[0]


BUILTINS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": _whole}
"""numba's own are Python functions, which it compiles in full for each combination of types."""


@contextmanager
def plain_messages() -> Iterator[None]:
    """numba raises and catches many errors on its way, and colouring their messages takes 4% of its time."""
    scope = vars(errors)
    usual, scope["_termcolor_inst"] = scope["_termcolor_inst"], _Plain()
    try:
        yield
    finally:
        scope["_termcolor_inst"] = usual


class _Plain:
    def __getattr__(self, style: str) -> type[str]:
        return str
