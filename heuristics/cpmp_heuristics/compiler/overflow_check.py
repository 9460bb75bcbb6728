"""Under `NUMBA_BOUNDSCHECK=1`, a kernel's `+`, `-` or `*` that overflows raises `OverflowError`.

Unchecked, it would mostly wrap and go unseen, until an optimiser drops a term from some hash.
"""

import operator
from typing import Any

from numba.core import types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from cpmp_heuristics.compiler.fingerprint import extends_compiler

extends_compiler()

_INSTRUCTIONS = {
    operator.add: "sadd_with_overflow",
    operator.sub: "ssub_with_overflow",
    operator.mul: "smul_with_overflow",
}


class _CheckingLower(Lower):
    def lower_binop(self, result_type: Any, expression: Any, operation: Any) -> Any:
        kind = self.fndesc.calltypes[expression].return_type
        if operation not in _INSTRUCTIONS or kind != types.int64:
            return super().lower_binop(result_type, expression, operation)
        builder, cast = self.builder, self.context.cast
        operands = (
            cast(builder, self.loadvar(operand.name), self.typeof(operand.name), kind)
            for operand in (expression.lhs, expression.rhs)
        )
        outcome = getattr(builder, _INSTRUCTIONS[operation])(*operands)
        with builder.if_then(builder.extract_value(outcome, 1), likely=False):
            place = f"{self.fndesc.modname}, line {expression.loc.line}"
            self.return_exception(OverflowError, (f"integer overflow in {place}",))
        return cast(builder, builder.extract_value(outcome, 0), kind, result_type)


@register_pass(mutates_CFG=True, analysis_only=False)
class _CheckingLowering(NativeLowering):
    _name = "cpmp_overflow_checking_lowering"
    lowering_class = _CheckingLower


def check_overflow_in(pipeline: Any) -> None:
    position = [step for step, _ in pipeline.passes].index(NativeLowering)
    pipeline.passes[position] = (_CheckingLowering, "lowering with overflow checks")
    pipeline.finalize()
