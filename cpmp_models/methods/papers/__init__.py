"""The papers' algorithms, with the papers' parameters as options and defaults."""

from cpmp_models.methods.method import Method, Option

THESIS = "Jin's thesis, chapter 2"

METHODS: tuple[Method, ...] = (
    Method(
        name="fbh",
        summary="Feasibility-based heuristic: fixes whichever container is cheapest and safe.",
        source=THESIS,
        runner="cpmp_models.methods.papers.thesis:fbh",
        gives_warm_start=True,
        options=(Option("protected_tiers", int, 2, "Bottom tiers kept for late priorities.", 0),),
    ),
)
