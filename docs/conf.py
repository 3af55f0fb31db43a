"""Sphinx builds the manual as a site: sphinx-build -W docs site."""

import vcpop

project, release = "vcpop", vcpop.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
# The pages are plain Markdown, with the math blocks and the anchors that GitHub knows.
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
# The docstrings describe each parameter, and their `names` are code.
autodoc_typehints = "none"
default_role = "code"
