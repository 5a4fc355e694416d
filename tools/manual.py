"""The hooks with which MkDocs makes a site of the manual. mkdocs.yml names this file.

The site has the layout of the repository, with the README as its home page, so the same links work in both.
A new page in docs/ joins the navigation by itself, and a new public name joins the API reference.
"""

import inspect
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import ooc
from ooc import reference

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
REFERENCE_MARK = "<!-- reference -->"  # in docs/api.md


def linked_files(page: Path, after: str = "") -> list[Path]:
    """Return the files of the repository that a page links to, in order, from the text `after` on."""
    text = page.read_text(encoding="utf-8")
    targets = re.findall(r"\]\(([^)#\s]+)", text[text.index(after) :])
    paths = [(page.parent / target).resolve() for target in targets]
    return [path for path in paths if path.is_file() and path.is_relative_to(ROOT)]


def pages() -> list[Path]:
    """Return every page. Those in the README's table come first, in its order."""
    listed = [path for path in linked_files(README, after="## Documentation") if path.suffix == ".md"]
    others = [*sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("results/**/*.md"))]
    return list(dict.fromkeys([README, *listed, *others]))


def on_config(config: MkDocsConfig) -> None:
    """Make the navigation."""
    config.nav = [str(page.relative_to(ROOT)) for page in pages()]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Replace the content of docs/ by the pages and what they link to, each at its place in the clone."""
    wanted = {*pages(), *(path for page in pages() for path in linked_files(page))}
    of_theme = [file for file in files if file.src_dir != config.docs_dir]
    own = [
        File(str(path.relative_to(ROOT)), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in sorted(wanted)
    ]
    return Files([*of_theme, *own])


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Put the directives of mkdocstrings for all public names in place of the mark."""
    if REFERENCE_MARK not in markdown:
        return markdown
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors and warnings": []}
    for name in ooc.__all__:
        thing = getattr(ooc, name)
        if inspect.isclass(thing):
            title = "Errors and warnings" if issubclass(thing, Exception) else "Classes"
            sections[title].append(f"::: ooc.{name}")
        elif callable(thing):
            sections["Functions"].append(f"::: ooc.{name}")
    plain = [name for name in reference.__all__ if inspect.isfunction(getattr(reference, name))]
    sections["The plain algorithms"] = [f"::: ooc.reference.{name}" for name in plain]
    text = "\n\n".join(line for title, names in sections.items() for line in (f"## {title}", *names))
    return markdown.replace(REFERENCE_MARK, text)
