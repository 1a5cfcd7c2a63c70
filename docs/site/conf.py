"""Sphinx's settings."""

from importlib import metadata

project = "simselect"
release = metadata.version("simselect")

extensions = ["myst_parser"]
myst_heading_anchors = 4
smartquotes = False  # or --flag would get a dash
# A block may be cut short with "…", or be in a language that Pygments lacks.
suppress_warnings = ["misc.highlighting_failure"]

html_theme = "furo"
html_title = f"simselect {release}"
html_favicon = "../../service/simselect/dashboard/icon.svg"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
