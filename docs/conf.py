"""Sphinx's settings for the manual. `make docs` builds it, and it needs no network to be read."""

import logging
import os
import sys
import tempfile
from pathlib import Path

from jupyter_client.manager import AsyncKernelManager

import cpmp_models

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))
# Set first, since a dependency of the theme would otherwise turn on every library's INFO messages.
logging.basicConfig(level=logging.WARNING)

project = html_title = "cpmp-models"
author = copyright = "The cpmp-models contributors"
release = cpmp_models.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "mathml",
    "reference_pages",
    "sidebar",
]
exclude_patterns = ["**/.ipynb_checkpoints"]

# The pages are written in the Markdown that GitHub shows, with its math and its anchors.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the -- of an option into a dash

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600  # for one cell, which may have to compile kernels
nb_merge_streams = True
if os.name == "posix":
    # Talk to the notebooks' kernels through private files: they warn of unencrypted TCP.
    _sockets = tempfile.TemporaryDirectory()
    AsyncKernelManager.transport = "ipc"
    AsyncKernelManager.ip = str(Path(_sockets.name, "kernel"))

autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True
add_module_names = False
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_search_summary = False  # excerpts are fetched, which a page opened from disk may not do
