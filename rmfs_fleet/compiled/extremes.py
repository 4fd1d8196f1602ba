"""`min` and `max` of numbers as a few instructions.

Numba would compile a function of its own for each mix of types, with all of its passes.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import TypingError
from numba.extending import intrinsic


def _extreme(beats: Callable[[Any, Any], bool]) -> Any:
    def resolve(typing: Any, *numbers: types.Type) -> tuple[Any, Callable[..., Any]]:
        if len(numbers) < 2 or not all(isinstance(each, types.Number) for each in numbers):
            raise TypingError(f"a kernel's min and max take two or more numbers, not {numbers}")
        kinds = types.StarArgTuple.from_types(list(map(types.unliteral, numbers)))
        common = typing.unify_types(*kinds)

        def call(context: Any, builder: Any, _: Any, packed: Any) -> Any:
            compare = context.get_function(beats, types.boolean(common, common))
            values = [
                context.cast(builder, builder.extract_value(packed[0], index), kind, common)
                for index, kind in enumerate(kinds)
            ]
            return reduce(lambda a, b: builder.select(compare(builder, [b, a]), b, a), values)

        return common(kinds), call

    return intrinsic(resolve)


_REPLACEMENTS = {id(min): _extreme(operator.lt), id(max): _extreme(operator.gt)}
"""By identity, since a kernel's other globals may be arrays, which have no hash."""


@register_pass(mutates_CFG=False, analysis_only=False)
class PlainExtremes(FunctionPass):  # type: ignore[misc]
    _name = "plain_extremes"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if isinstance(name := statement.value, ir.Global):
                    name.value = _REPLACEMENTS.get(id(name.value), name.value)
        return True
