"""The booleans, and the other operations that can take each object of a scene apart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from ._arguments import choice, flag
from ._call import Call, Options
from ._mesh import Result
from ._operands import Operand, operate

if TYPE_CHECKING:
    from typing_extensions import Unpack


def union(*operands: Operand, each: bool = False, **options: Unpack[Options]) -> Result:
    """What lies in any operand. Of one operand, it resolves the overlaps."""
    return operate({"boolean": "union"}, operands, Call(options), each)


def intersection(*operands: Operand, each: bool = False, **options: Unpack[Options]) -> Result:
    """What lies in every operand."""
    return operate({"boolean": "intersection"}, operands, Call(options), each)


def difference(*operands: Operand, each: bool = False, **options: Unpack[Options]) -> Result:
    """The first operand minus all the others."""
    return operate({"boolean": "difference"}, operands, Call(options), each)


def xor(*operands: Operand, each: bool = False, **options: Unpack[Options]) -> Result:
    """What lies in an odd number of operands."""
    return operate({"boolean": "xor"}, operands, Call(options), each)


def repair(mesh: Operand, *, each: bool = False, **options: Unpack[Options]) -> Result:
    """A valid solid that looks as a damaged mesh does."""
    return operate({"boolean": "union"}, [mesh], Call({**options, "repair": True}), each)


def trim(
    mesh: Operand,
    *solids: Operand,
    keep: Literal["outside", "inside"] = "outside",
    cap: bool = False,
    each: bool = False,
    **options: Unpack[Options],
) -> Result:
    """The faces of any mesh, cut by solids. An open mesh stays open. `cap` adds the walls of the cut."""
    step = {"keep_inside": choice("keep", keep, "outside", "inside") == "inside", "cap": flag("cap", cap)}
    return operate(step, [mesh, *solids], Call(options), each)
