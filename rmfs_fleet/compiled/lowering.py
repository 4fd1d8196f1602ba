"""Leaner code than Numba writes for arrays and records, which is quicker to compile and to run.

An index that is not a constant does not count from the end when it is negative.
`NUMBA_BOUNDSCHECK=1` finds one that does.
"""

from typing import Any

from llvmlite import ir as llvm  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils, ir, lowering


class Lower(lowering.Lower):  # type: ignore[misc]
    def delvar(self, name: str) -> None:
        """No references are counted, so the end of a variable needs no code."""

    def lower_getitem(self, result: Any, item: Any, array: Any, index: Any, signature: Any) -> Any:
        place = self._element(array, index)
        if place is None:
            return super().lower_getitem(result, item, array, index, signature)
        element = signature.return_type
        return self.context.cast(self.builder, self._load(place, element, ""), element, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        place = self._element(array, index)
        if place is None:
            super().lower_setitem(array, index, value, signature)
        else:
            self._store(place, self.typeof(array.name).dtype, "", value)

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op == "getattr" and (field := self._field(expression.value, expression.attr)):
            return self.context.cast(self.builder, self._load(*field), field[1], result)
        return super().lower_expr(result, expression)

    def lower_inst(self, statement: Any) -> None:
        is_write = isinstance(statement, ir.SetAttr)
        if is_write and (field := self._field(statement.target, statement.attr)):
            self._store(*field, statement.value)
        else:
            super().lower_inst(statement)

    def _element(self, array: ir.Var, index: ir.Var) -> llvm.Value | None:
        """The address of one element of a plain array. None for any other kind of indexing."""
        builder, kind, key = self.builder, self.typeof(array.name), self.typeof(index.name)
        keys = key.types if isinstance(key, types.BaseTuple) else (key,)
        is_plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned
        if not (is_plain and len(keys) == kind.ndim and all(map(_counts_from_start, keys))):
            return None
        model, whole = self.context.data_model_manager[kind], self.loadvar(array.name)
        values, offset = self.loadvar(index.name), None
        for axis, each in enumerate(keys):
            value = values if each is key else builder.extract_value(values, axis)
            value = self.context.cast(builder, value, each, types.intp)
            if axis or self.context.enable_boundscheck:
                length = builder.extract_value(model.get(builder, whole, "shape"), axis)
            if self.context.enable_boundscheck:
                cgutils.do_boundscheck(self.context, builder, value, length)
            offset = builder.add(builder.mul(offset, length), value) if axis else value
        return builder.gep(model.get(builder, whole, "data"), [offset], inbounds=True)

    def _field(self, record: ir.Var, name: str) -> tuple[llvm.Value, types.Type, str] | None:
        """The address, type and name of a number in a record. None for any other attribute."""
        kind = self.typeof(record.name)
        if not (isinstance(kind, types.Record) and kind.aligned and _is_number(kind.typeof(name))):
            return None
        stored, start = self.context.get_data_type(kind.typeof(name)), self.loadvar(record.name)
        place = cgutils.get_record_member(self.builder, start, kind.offset(name), stored)
        return place, kind.typeof(name), name

    def _load(self, place: llvm.Value, kind: types.Type, name: str) -> llvm.Value:
        if not _is_number(kind):
            return self.context.unpack_value(self.builder, kind, place)
        stored = self._tagged(self.builder.load(place), kind, name)
        return self.context.data_model_manager[kind].from_data(self.builder, stored)

    def _store(self, place: llvm.Value, kind: types.Type, name: str, source: ir.Var) -> None:
        given = self.loadvar(source.name)
        value = self.context.cast(self.builder, given, self.typeof(source.name), kind)
        stored = self.context.data_model_manager[kind].as_data(self.builder, value)
        store = self.builder.store(stored, place)
        if _is_number(kind):
            self._tagged(store, kind, name)

    def _tagged(self, access: llvm.Instruction, kind: types.Type, name: str) -> llvm.Instruction:
        """Tell LLVM that a write changes no number of another type, or in another field.

        So no entry may be given both a structured array and a view of one of its fields.
        """
        describe, zero = self.module.add_metadata, cgutils.intp_t(0)
        tag = describe([f"{kind} {name}", describe(["kernels"]), zero])
        access.set_metadata("tbaa", describe([tag, tag, zero]))
        return access


def _counts_from_start(index: types.Type) -> bool:
    return isinstance(index, types.Integer) and getattr(index, "literal_value", 0) >= 0


def _is_number(kind: types.Type) -> bool:
    return isinstance(kind, types.Number | types.Boolean)
