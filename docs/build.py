"""Build the README, the docs and the committed notebooks into a static site: build.py FOLDER."""

import shutil
import sys
import tempfile
from html import escape
from importlib.metadata import distribution
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parent.parent
PAGES = [
    "reviewing",
    "manuscripts",
    "paper-file",
    "theorems",
    "verdicts",
    "rerunning",
    "python",
    "writing-notebooks",
    "performance",
    "architecture",
]
MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
SETTINGS = """
project = html_title = "lvcore"
copyright = "The lvcore developers"
extensions = ["myst_nb"]
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False
mathjax_path = "tex-svg-full.js"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
"""
STYLE = """
.cell_output .output { overflow-x: auto }
table.docutils { font-size: 0.9rem }
table.docutils td, table.docutils th { padding: 0.25rem 0.5rem }
mjx-container:not([display]) { display: inline-block; padding: 2px 0 }
.cell_input pre { white-space: pre-wrap; font-size: 0.72rem }
"""


def contents(caption: str, pages: list[str]) -> str:
    """One part of the navigation."""
    return "\n".join(
        ["", "```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""]
    )


def with_alt_text(path: Path) -> None:
    """MyST-NB ignores the alternative text of an image output, so give it the image as HTML."""
    notebook = nbformat.read(path, 4)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if picture := output.get("data", {}).pop("image/png", None):
            alt = escape(output.metadata["image/png"]["alt"])
            output.data["text/html"] = f'<img alt="{alt}" src="data:image/png;base64,{picture}">'
    nbformat.write(notebook, path)


def build(target: Path) -> int:
    """Build the site. Any warning, a broken link included, makes the status non-zero."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "source"
        for name in ("notebooks", "figures", "data", "docs"):
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns(".*", "*.py", "report.md")
            )
        for path in source.glob("notebooks/*.ipynb"):
            with_alt_text(path)
        notebooks = [f"notebooks/{path.stem}" for path in sorted(source.glob("notebooks/*.ipynb"))]
        navigation = contents("Notebooks", notebooks) + contents(
            "Manual", [f"docs/{p}" for p in PAGES]
        )
        (source / "index.md").write_text(
            (ROOT / "README.md").read_text("utf-8") + navigation, "utf-8"
        )
        (source / "conf.py").write_text(SETTINGS)
        (source / "_static").mkdir()
        (source / "_static" / "site.css").write_text(STYLE)
        shutil.copy(
            str(distribution("sphinx-mathjax-offline").locate_file(MATHJAX)), source / "_static"
        )
        built = Path(folder) / "html"
        status = build_main(
            ["-q", "-W", "--keep-going", "-d", f"{folder}/trees", str(source), str(built)]
        )
        shutil.copytree(built, target, dirs_exist_ok=True)
    return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
