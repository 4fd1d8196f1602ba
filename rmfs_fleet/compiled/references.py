"""Passing named tuples from Python to kernels by reference.

Numba would spread a `Traffic` over some two hundred arguments at each call, and copy it whenever
a field is read. Here the entry unpacks it once, on its stack, and kernels get its address.
"""

import hashlib
from typing import Any, get_type_hints

from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, named: type, members: dict[str, types.Type]) -> None:
        self.members = members
        self.contents = types.Tuple(list(members.values()))
        # Numba hashes a type, and spells it out in symbols, many times for each kernel.
        digest = hashlib.sha256(f"{named.__module__} {members}".encode()).hexdigest()[:16]
        super().__init__(f"{named.__qualname__}_{digest}")


def pass_by_reference(annotation: Any) -> None:
    """If this is a class of named tuples, pass those and the ones in their fields by reference."""
    if hasattr(annotation, "_fields"):
        typeof_impl.register(annotation)(_type_of)
        for member in get_type_hints(annotation).values():
            pass_by_reference(member)


def _type_of(value: Any, _: object) -> _Reference:
    return _Reference(type(value), {name: typeof(getattr(value, name)) for name in value._fields})


register_model(_Reference)(models.OpaqueModel)


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: _Reference, value: Any, unboxing: Any) -> NativeValue:
    contents = unboxing.unbox(reference.contents, value)
    place = cgutils.alloca_once_value(unboxing.builder, contents.value)
    return NativeValue(unboxing.builder.bitcast(place, cgutils.voidptr_t), contents.is_error)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> types.Type | None:
        return reference.members.get(name)


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    contents = builder.bitcast(address, context.get_value_type(reference.contents).as_pointer())
    index = list(reference.members).index(name)
    field = builder.load(cgutils.gep_inbounds(builder, contents, 0, index))
    # A tuple never changes, so LLVM need not read it again after each write to an array.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field
