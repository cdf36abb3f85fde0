"""A page of Markdown as HTML, and as sections of plain text to search."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from denpa_gateway.web.manual.files import HOME, address_of, files

_BIBLIOGRAPHY = "docs/bibliography.md"
_COMMENT = re.compile(r"^<!--.*-->$", re.MULTILINE)


@dataclass
class Section:
    title: str
    anchor: str
    level: int
    text: str = ""


@dataclass(frozen=True)
class Page:
    address: str
    html: Markup
    sections: list[Section]

    @property
    def title(self) -> str:
        return self.sections[0].title


def _coloured(code: str, language: str, _: str) -> str:
    try:
        return str(highlight(code, get_lexer_by_name(language), HtmlFormatter(nowrap=True)))
    except ClassNotFound:
        return ""


def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False, "highlight": _coloured}).enable("table")
    parser.add_render_rule("table_open", lambda *_: '<div class="scroll" tabindex="0"><table>')
    parser.add_render_rule("table_close", lambda *_: "</table></div>")
    return parser


def _source(name: str) -> str:
    text = files()[name].read_text(encoding="utf-8")
    if name.endswith(".md"):
        return _COMMENT.sub("", text)
    stem = posixpath.basename(name).removesuffix(".yaml")
    return f"# `{stem}.yaml`\n\n`denpa example {stem}` prints this job file.\n\n```yaml\n{text}```"


def _slug(title: str) -> str:
    """As git hosts make them, so that one link serves there and here."""
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _plain(token: Token) -> str:
    if token.children is None:
        return token.content
    return "".join(" " if child.type == "softbreak" else child.content for child in token.children)


def _sections(tokens: list[Token]) -> list[Section]:
    """Also gives each heading its anchor."""
    sections: list[Section] = []
    seen = Counter[str]()
    for number, token in enumerate(tokens):
        if token.type == "heading_open":
            title = _plain(tokens[number + 1])
            slug = _slug(title)
            anchor = f"{slug}-{seen[slug]}" if seen[slug] else slug
            seen[slug] += 1
            token.attrs["id"] = anchor
            sections.append(Section(title, anchor, int(token.tag[1])))
        elif sections and token.content and tokens[number - 1].type != "heading_open":
            sections[-1].text += " ".join(_plain(token).split()) + " "
    return sections


def _served(link: str, name: str) -> str:
    """A link between the files of a checkout, as a link between addresses."""
    parts = urlsplit(link)
    if parts.scheme or not parts.path:
        return link
    target = posixpath.normpath(posixpath.join(posixpath.dirname(name), parts.path))
    return address_of(target) + f"#{parts.fragment}" * bool(parts.fragment)


@cache
def _citation() -> re.Pattern[str]:
    keys = re.findall(r"^\| ([A-Z]\w* ?\d+[a-z]?) \|", _source(_BIBLIOGRAPHY), re.MULTILINE)
    return re.compile(rf"\b({'|'.join(keys)})\b")


def _with_links(children: list[Token], name: str) -> Iterator[Token]:
    """Links lead to their addresses, and each citation to its row of the bibliography."""
    depth = 0
    for child in children:
        depth += {"link_open": 1, "link_close": -1}.get(child.type, 0)
        for key in child.attrs.keys() & {"href", "src"}:
            child.attrs[key] = _served(str(child.attrs[key]), name)
        if child.type != "text" or depth:
            yield child
            continue
        for number, piece in enumerate(_citation().split(child.content)):
            text = Token("text", "", 0, content=piece)
            if number % 2:
                link: dict[str, str | int | float] = {"href": f"{address_of(_BIBLIOGRAPHY)}#{_slug(piece)}"}
                if name == _BIBLIOGRAPHY:
                    link["id"] = _slug(piece)
                yield from (Token("link_open", "a", 1, link), text, Token("link_close", "a", -1))
            else:
                yield text


@cache
def page(name: str) -> Page:
    """`name` is that of a Markdown file or of an example."""
    parser = _parser()
    tokens = parser.parse(_source(name))
    sections = _sections(tokens)
    for token in tokens:
        if token.children:
            token.children = list(_with_links(token.children, name))
    return Page(address_of(name), Markup(parser.renderer.render(tokens, parser.options, {})), sections)


@cache
def title_of(name: str) -> str:
    """Without rendering the page."""
    with files()[name].open(encoding="utf-8") as file:
        return "Overview" if name == HOME else file.readline().strip("# \n").replace("`", "")
