"""The site that ``make docs`` builds, with the README as its front page.

The pages are plain Markdown that also reads well unbuilt, so what only a site needs is added here.
"""

import re
from pathlib import Path

import pwlapprox

ROOT = Path(__file__).parents[1]

project = "pwlapprox"
release = pwlapprox.__version__
root_doc = "README"
include_patterns = ["README.md", "docs/**", "notebooks/*"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]

html_theme = "furo"
html_show_copyright = html_copy_source = False
# Headings get GitHub's anchors, and a link to one that is missing is a warning.
myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
nb_execution_mode = "off"  # .ci/notebooks runs them.
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types in words.
numpydoc_show_class_members = False  # autodoc lists them.


def _contents(readme):
    """A part of the site for each of the README's tables of pages, under the same heading."""
    trees = []
    for part in readme.split("\n## ")[1:]:
        if pages := re.findall(r"^\| \[.*?\]\((.*?)\)", part, re.MULTILINE):
            if "docs/api.md" in pages:
                pages.insert(pages.index("docs/api.md") + 1, "docs/reference.rst")
            caption = part.partition("\n")[0]
            trees.append(_tree(f":caption: {caption}", *pages))
    return "".join(trees)


def _tree(*lines):
    return "\n".join(["", "```{toctree}", ":hidden:", ":glob:", *lines, "```", ""])


def _linked(match):
    name = match[1]
    return f"{{py:obj}}`~pwlapprox.{name}`" if name in pwlapprox.__all__ else match[0]


def _for_the_site(app, page, source):
    # A link to a folder shows its README on GitHub.
    source[0] = re.sub(r"(\]\((?:\.\./)?notebooks)/?\)", r"\1/README.md)", source[0])
    if page == root_doc:
        source[0] += _contents(source[0])
    elif page == "notebooks/README":
        source[0] += _tree("[0-9]*")
    elif page == "docs/api":
        source[0] = re.sub(r"`(\w+)`", _linked, source[0])


def _without_private_constructors(app, what, name, thing, options, signature, result):
    """Users construct only the classes whose docstrings give parameters."""
    if signature and what in ("class", "exception") and "Parameters\n" not in thing.__doc__:
        return "", None
    return None


def _front_page(app, error):
    page = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
    if error is None:
        Path(app.outdir, "index.html").write_text(page)


def setup(app):
    app.connect("source-read", _for_the_site)
    app.connect("autodoc-process-signature", _without_private_constructors)
    app.connect("build-finished", _front_page)
