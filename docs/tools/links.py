"""A MkDocs hook that lets pages link to files outside docs/, as they can in the repository."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
GUIDE = ROOT / "CONTRIBUTING.md"
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, "contributing.md", abs_src_path=str(GUIDE)))
    for page in list(files.documentation_pages()):
        for link in LINK.findall(page.content_string):
            source, place = _located(page, link)
            if source.is_file() and not files.get_file_from_path(place):
                files.append(File.generated(config, place, abs_src_path=str(source)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    folder = Path(page.file.src_uri).parent
    return LINK.sub(lambda link: os.path.relpath(_located(page.file, link[0])[1], folder), markdown)


def _located(page: File, link: str) -> tuple[Path, str]:
    """The file that a link means, and its place in the site."""
    source = (Path(str(page.abs_src_path)).parent / link).resolve()
    if source == GUIDE:
        return source, "contributing.md"
    if source.is_relative_to(DOCS):
        return source, source.relative_to(DOCS).as_posix()
    if source.name == "report.md":  # its twin holds the figures too
        source = source.with_suffix(".html")
    shown = source.suffix in (".html", ".png")
    return source, source.relative_to(ROOT).as_posix() + ("" if shown else ".txt")
