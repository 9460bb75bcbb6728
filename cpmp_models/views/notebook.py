"""How a result shows in a notebook. It has no script, which notebooks would not run."""

from html import escape

from cpmp_models.result import Result
from cpmp_models.views.drawing import to_svg
from cpmp_models.views.limits import limits_of
from cpmp_models.views.pictures import bay_drawing, storyboard
from cpmp_models.views.summary import summary_lines


def result_html(result: Result) -> str:
    bay, plan, limits = result.bay, result.plan, limits_of(result)
    drawing = storyboard(bay, plan, result.crane, limits) if plan else bay_drawing(bay, limits)
    picture = to_svg(drawing).replace("<svg ", '<svg style="max-width: 100%; height: auto" ', 1)
    summary = escape("\n".join(summary_lines(result)))
    return f"<div><pre>{summary}</pre>\n{picture}</div>"
