"""Typesets formulas as MathML while the site is built, so that no page needs a script or a font."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator


def typeset(node: nodes.Element, display: str) -> str:
    mathml = convert(node.astext(), display=display)
    # The converter passes on a command that it does not know, as if it were a variable's name.
    for command in re.findall(r">(\\\w+)<", mathml):
        getLogger(__name__).warning(f"{command} cannot be typeset", location=node)
    return mathml


def visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(typeset(node, "inline"))
    raise nodes.SkipNode


def visit_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="formula">{typeset(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
