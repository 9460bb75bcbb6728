"""Pictures and pages as files."""

import reprlib
from collections.abc import Iterable, Sequence

from cpmp_models.bay import Bay
from cpmp_models.crane import DEFAULT_CRANE, Crane
from cpmp_models.errors import InputError
from cpmp_models.formats.files import (
    StrPath,
    atomic_path,
    check_writable,
    output_suffix,
    require_extra,
    write_text,
)
from cpmp_models.moves import Plan
from cpmp_models.result import Result
from cpmp_models.views.drawing import Drawing, to_svg
from cpmp_models.views.limits import NO_LIMITS, Limits, limits_of
from cpmp_models.views.page import replay_page
from cpmp_models.views.pictures import bay_drawing, storyboard
from cpmp_models.views.summary import summary_lines

IMAGE_SUFFIXES = (".png", ".svg")
PICTURE_SUFFIXES = (".html", *IMAGE_SUFFIXES)


def check_picture(path: StrPath, *inputs: StrPath, flow: bool = False) -> str:
    """The suffix of a picture that can be written."""
    suffix = output_suffix(path, IMAGE_SUFFIXES if flow else PICTURE_SUFFIXES)
    check_writable(path, *inputs)
    if suffix == ".png":
        require_extra("matplotlib", extra="plot", purpose="a PNG picture (but not an SVG)")
    return suffix


def write_picture(
    path: StrPath,
    subject: Bay | Result,
    plan: Iterable[Sequence[int]] | None = None,
    *,
    flow: bool = False,
    crane: Crane | None = None,
) -> None:
    """Draw a bay, a bay and a plan, or a result.

    Args:
        path: A .svg or .png file for a picture, or a .html file for a page that replays the plan.
            PNG needs the extra `plot`.
        subject: A bay, or a result, which brings its own plan.
        plan: `(source, target)` pairs to draw, in place of a result's plan.
        flow: Draw the plan in the time-space network of the flow model, as .svg or .png.
        crane: What the moves are timed for. By default the result's, or else `Crane()`.

    Raises:
        InputError: The suffix is none of these, or the file cannot be written.
        PlanError: A move is illegal.

    Example:
        >>> from cpmp_models import Bay
        >>> from cpmp_models.views import write_picture
        >>> write_picture("plan.svg", Bay([[1, 2], []], height=2), [(0, 1)])
    """
    check_picture(path, flow=flow)
    if not isinstance(subject, Bay | Result):
        raise InputError(f"expected a Bay or a Result, not {reprlib.repr(subject)}")
    moves = None if plan is None else Plan(plan)
    summary: list[str] = []
    limits = NO_LIMITS
    if isinstance(subject, Result):
        crane = crane or subject.crane
        if moves is None:
            moves, limits = subject.plan, limits_of(subject)
            summary = summary_lines(subject) if crane == subject.crane else []
        subject = subject.bay
    draw(path, subject, moves, flow, crane or DEFAULT_CRANE, limits, summary)


def draw(
    path: StrPath,
    bay: Bay,
    moves: Plan | None,
    flow: bool,
    crane: Crane,
    limits: Limits,
    summary: Sequence[str] = (),
) -> None:
    """Write a picture to a path that `check_picture` has passed."""
    suffix = output_suffix(path, PICTURE_SUFFIXES)
    if suffix == ".html":
        write_text(path, replay_page(bay, moves, summary, crane, limits))
    elif suffix == ".svg":
        write_text(path, to_svg(_drawing(bay, moves, flow, crane, limits)))
    else:
        from cpmp_models.views.raster import to_png

        png = to_png(_drawing(bay, moves, flow, crane, limits))
        with atomic_path(path) as draft:
            draft.write_bytes(png)


def _drawing(bay: Bay, plan: Plan | None, flow: bool, crane: Crane, limits: Limits) -> Drawing:
    if flow:
        from cpmp_models.views.flow import flow_drawing

        return flow_drawing(bay, plan)
    return storyboard(bay, plan, crane, limits) if plan else bay_drawing(bay, limits)
