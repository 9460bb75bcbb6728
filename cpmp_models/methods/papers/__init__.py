"""The papers' algorithms, with the papers' parameters as options and defaults."""

from cpmp_models.methods.method import Method, Option

_WANG = "Wang, Jin and Lim (2015)"
_THESIS = "Thesis chapter on the feasibility-based heuristic; see Wang, Jin, Zhang and Lim (2017)"
_TIERNEY = "Tierney, Pacino and Voß (2014)"
_MANY = 10**9  # keeps a count within a kernel's integers
_WIDEST = 10_000


def _choice(name: str, text: str, default: str, *others: str) -> Option:
    return Option(name, str, default, text, choices=(default, *others))


def _method(name: str, source: str, summary: str, *options: Option, proves: bool = False) -> Method:
    module = "searches" if proves else "heuristics"
    return Method(
        name=name,
        summary=summary,
        source=source,
        runner=f"{__name__}.{module}:{name.replace('-', '_')}",
        proves=proves,
        gives_warm_start=True,
        options=options,
    )


def _beam_width(default: int) -> Option:
    return Option("beam_width", int, default, "Layouts kept in the beam.", 1, _WIDEST)


def _branching_rules(empty_stack_symmetry: bool) -> tuple[Option, ...]:
    return (
        _choice("bound", "Bortfeldt and Forster's bound, or the misplaced count.", "emo", "direct"),
        _choice("unrelated", "How far back to order unrelated moves.", "multi", "single", "off"),
        _choice("direction", "Which source comes first in unrelated moves.", "greater", "less"),
        _choice("transitive", "How far back to forbid transitive moves.", "multi", "single", "off"),
        Option("empty_stack_symmetry", bool, empty_stack_symmetry, "Try only one empty stack."),
    )


_SCHEME = _choice(
    "scheme", "How pairs of equal cost are ranked.", "lowest-tier", "largest-sum", "random"
)
_PROBING = (
    _beam_width(20),
    Option("tree_width", int, 20, "Children of each node in the probing tree.", 1, _WIDEST),
    Option("tree_depth", int, 3, "Giant moves in the probing tree before a rollout.", 1, 20),
    _SCHEME,
)
_PROTECTION = (
    Option("protected_tiers", int, 2, "Bottom tiers kept for containers that leave late.", 0, 32),
    Option(
        "protection_threshold",
        int,
        None,
        "The affected demand at which they are protected; by default the number of stacks.",
        1,
        _MANY,
    ),
)

METHODS: tuple[Method, ...] = (
    _method("tgh", _WANG, "Target-guided heuristic: fixes the latest containers first.", _SCHEME),
    _method("bs-g", _WANG, "Beam search over giant moves, scored by tgh.", *_PROBING),
    _method("bs-b", _WANG, "Beam search over single (baby) moves, scored by tgh.", *_PROBING),
    _method(
        "fbh",
        _THESIS,
        "Feasibility-based heuristic: fixes whichever container is cheapest and safe.",
        *_PROTECTION,
    ),
    _method("lpvfh", _THESIS, "Largest priority value first, with the task procedures of fbh."),
    _method(
        "fbh-beam",
        _THESIS,
        "Beam search over single moves, scored by fbh.",
        _beam_width(10),
        *_PROTECTION,
    ),
    _method(
        "ils",
        "Farrelly and Grimes",
        "Iterated local search on the lower bound. It may end without a plan.",
        _choice(
            "tie_breaking",
            "Which of the best neighbours to take.",
            "smallest-difference",
            "highest-value",
            "random",
        ),
        _choice("stack_selection", "Which stack to clear.", "lowest", "lowest-misplaced", "random"),
        _choice("clearing", "Where its containers go.", "smallest-difference", "random"),
        Option("patience", int, 1000, "Rounds without progress before it gives up.", 1, _MANY),
    ),
    _method(
        "lpfh",
        "Expósito-Izquierdo, Melián-Batista and Moreno-Vega (2012)",
        "Lowest priority first heuristic: randomised, with many starts.",
        Option("lambda1", int, 1, "Containers to draw the target from.", 1, _MANY),
        Option(
            "lambda2", int, None, "Stacks to draw its destination from; about a quarter.", 1, _MANY
        ),
        Option("lambda3", int, None, "Stacks to draw a relocation from; about half.", 1, _MANY),
        Option("stack_filling", bool, True, "Fill the destinations after each priority."),
        Option("iterations", int, 150, "The most starts.", 1),
        Option("patience", int, 100, "The most starts in a row without a better plan.", 1),
    ),
    _method(
        "astar",
        _TIERNEY,
        "A* with branching rules. It has no plan until it has the best one.",
        *_branching_rules(empty_stack_symmetry=False),
        Option("memoisation", bool, True, "Drop a path to a layout that a better path reaches."),
        Option("tie_breaking", bool, True, "Prefer the layout with the latest container on top."),
        Option("memory_mb", int, 2000, "Stop when the nodes fill this many megabytes.", 1),
        proves=True,
    ),
    _method(
        "idastar",
        _TIERNEY,
        "Iterative-deepening A* with branching rules. It has no plan until it has the best one.",
        *_branching_rules(empty_stack_symmetry=True),
        proves=True,
    ),
)
