"""From a folder of finished pages to HTML, by Jupyter Book."""

import base64
import io
import json
import os
import re
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
import yaml
from docutils import nodes
from jupyter_book.cli.main import build
from sphinx import addnodes

from gridtweak._paths import BOOK, ROOT
from gridtweak.publish.chapters import BuildError, Notebook
from gridtweak.publish.numbering import name_outside_statements
from gridtweak.publish.prose import without_links

_DOWNLOAD = re.compile(r'<a href="([^":]+)" download>')


def render(stage: Path, toc: str, title: str | None = None) -> Path:
    """Build the pages in `stage`, with warnings as errors. Returns the folder of HTML."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["title"] = title or config["title"]
    (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    (stage / "_toc.yml").write_text(toc, encoding="utf-8")
    shutil.copytree(BOOK / "_static", stage / "_static", copy_function=shutil.copyfile)
    shutil.copyfile(BOOK / "references.bib", stage / "references.bib")
    log = io.StringIO()
    try:
        with redirect_stdout(log), redirect_stderr(log):
            build.main([str(stage), "-W", "-n", "--keep-going", "-q"], standalone_mode=False)
    except (RuntimeError, SystemExit) as error:  # Jupyter Book wraps any failure so, even Ctrl-C
        if isinstance(error.__cause__, KeyboardInterrupt):
            raise error.__cause__ from None
        text = re.sub(r"\x1b\[[0-9;]*m", "", log.getvalue()).replace(f"{stage}{os.sep}", "")
        faults = [line for line in text.splitlines() if re.search("WARNING|ERROR|CRITICAL", line)]
        raise BuildError("The HTML build failed:\n" + ("\n".join(faults) or text[-3000:])) from None
    html = stage / "_build" / "html"
    shutil.rmtree(html / "_sources", ignore_errors=True)  # not every build writes it
    return html


def render_alone(page: Notebook, stage: Path, title: str) -> Path:
    """One page as a site of its own, in the book's style."""
    prose = [cell for cell in page.cells if cell.cell_type == "markdown"]
    for cell in prose:
        cell.source = without_links(cell.source)
    name_outside_statements(page)
    if any("{cite" in cell.source for cell in prose):
        page.cells.append(nbformat.v4.new_markdown_cell("## References\n\n```{bibliography}\n```"))
    nbformat.write(page, stage / "index.ipynb")
    return render(stage, "format: jb-book\nroot: index\n", title)


def copy_downloads(html: Path) -> None:
    """Each file that a page offers, again as a script. `download.js` needs that to save it from file://."""
    html = html.resolve()
    offered = {
        (page.parent / unquote(address)).resolve()
        for page in html.rglob("*.html")
        for address in _DOWNLOAD.findall(page.read_text(encoding="utf-8"))
    }
    for file in offered & set(html.rglob("*")):
        copy = html / "_static" / "downloads" / f"{file.relative_to(html)}.js"
        copy.parent.mkdir(parents=True, exist_ok=True)
        content = base64.b64encode(file.read_bytes()).decode()
        copy.write_text(f'saveDownload({json.dumps(file.name)}, "{content}");\n', encoding="ascii")


def setup(app: Any) -> None:
    """Sphinx calls this, as `_config.yml` lists this module among its extensions."""
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _list_glossary)


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """The live-code scripts are unused, and raise an error on every page."""
    scripts = context.get("script_files", [])
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}".lower()]


def _list_glossary(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Put the glossary in the search page, as `search.js` cannot fetch it from file://."""
    if page != "search":
        return
    sources = {source for _, _, kind, source, *_ in app.env.get_domain("std").get_objects() if kind == "term"}
    entries = [
        _glossary_entry(item, app.builder.get_target_uri(source))
        for source in sorted(sources)
        for glossary in app.env.get_doctree(source).findall(addnodes.glossary)
        for item in glossary.findall(nodes.definition_list_item)
    ]
    app.add_js_file(None, body=f"const GLOSSARY = {json.dumps(entries)};".replace("<", "\\u003c"))


def _glossary_entry(item: Any, page: str) -> dict[str, Any]:
    *terms, definition = item.children
    return {
        "terms": [term.astext() for term in terms],
        "address": f"{page}#{terms[0]['ids'][0]}",
        "meaning": definition.astext(),
    }
