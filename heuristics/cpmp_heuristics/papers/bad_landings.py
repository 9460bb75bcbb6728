"""What the Bortfeldt-Forster bound can become after a move that lands misplaced.

Most moves are of this kind, and a search can reject most of them without working out the bound.
"""

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.layout import Layout


@inlined
def bad_landing_floor(layout: Layout, source: int, bound: int, fewest: int) -> int:
    """A floor under the bound once the top of `source` has landed misplaced anywhere.

    Moving a misplaced container like that changes no term but the fewest misplaced in a stack.
    A well-placed one gives the same bound wherever it lands, so the first landing is the floor.
    """
    misplaced = layout.size[source] - layout.well_placed[source]
    if misplaced == 0:
        return layout.misplaced + 1
    return bound - (misplaced == fewest)
