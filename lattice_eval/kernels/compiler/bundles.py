"""How compiled code holds a named tuple of arrays: as one pointer.

numba would pass each of the seven fields of each array in every call, and copy them all to read one. Once
helpers are inlined the machine code is the same either way, but it takes far longer to get there.
"""

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model


class Bundle(types.Type):
    def __init__(self, by_value: types.BaseNamedTuple) -> None:
        self.by_value = by_value
        super().__init__(f"Bundle{by_value.instance_class.__name__}{by_value._code}")

    def type_of(self, field: str) -> types.Type:
        return self.by_value[self.by_value.fields.index(field)]


@register_model(Bundle)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, bundle: Bundle) -> None:
        super().__init__(manager, bundle, cgutils.voidptr_t.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, bundle: Bundle, field: str) -> types.Type | None:
        return bundle.type_of(field) if field in bundle.by_value.fields else None


def pack(builder: ir.IRBuilder, values: list[ir.Value]) -> ir.Value:
    """A table of pointers to the values, all on the stack."""
    table = cgutils.alloca_once(builder, cgutils.voidptr_t, len(values))
    for index, value in enumerate(values):
        address = builder.bitcast(cgutils.alloca_once_value(builder, value), cgutils.voidptr_t)
        builder.store(address, builder.gep(table, [cgutils.int32_t(index)]))
    return table


@lower_getattr_generic(Bundle)
def _read_field(context: BaseContext, builder: ir.IRBuilder, bundle: Bundle, table: ir.Value, field: str) -> ir.Value:
    address = builder.load(builder.gep(table, [cgutils.int32_t(bundle.by_value.fields.index(field))]))
    return builder.load(builder.bitcast(address, context.get_value_type(bundle.type_of(field)).as_pointer()))
