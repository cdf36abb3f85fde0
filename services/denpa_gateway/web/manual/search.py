"""Search of the manual, section by section."""

import math
import re
from dataclasses import dataclass

from markupsafe import Markup

from denpa_gateway.web.manual.files import files
from denpa_gateway.web.manual.markup import Page, Section, page

_MOST_WORDS, _MOST_HITS = 12, 40
_BEFORE, _AFTER = 70, 190  # Characters shown round the first match.
_TITLE_WEIGHT, _PAGE_WEIGHT = 4, 0.3


@dataclass(frozen=True)
class Hit:
    address: str
    page: str
    section: str
    excerpt: Markup


def search(query: str) -> list[Hit]:
    """The sections that hold every word of `query`, at the start of a word and in any case. The best come first."""
    words = [rf"(?<![^\W_]){re.escape(word)}" for word in query.split()[:_MOST_WORDS]]
    if not words:
        return []
    patterns = [re.compile(word, re.IGNORECASE) for word in words]
    pages = [page(name) for name in files() if name.endswith(".md")]
    scored = [(_score(one, section, patterns), one, section) for one in pages for section in one.sections]
    best = sorted((entry for entry in scored if entry[0]), key=lambda entry: -entry[0])[:_MOST_HITS]
    any_word = re.compile(f"({'|'.join(words)})", re.IGNORECASE)
    return [
        Hit(f"{one.address}#{part.anchor}", one.title, part.title * (part.level > 1), _excerpt(part.text, any_word))
        for _, one, part in best
    ]


def _score(one: Page, section: Section, patterns: list[re.Pattern[str]]) -> float:
    total = 0.0
    for pattern in patterns:
        # Long tables hold most words many times over.
        score = math.log1p(len(pattern.findall(section.text)) / (1 + len(section.text) / 4000))
        score += _TITLE_WEIGHT * bool(pattern.search(section.title)) + _PAGE_WEIGHT * bool(pattern.search(one.title))
        if not score:
            return 0.0
        total += score
    return total


def _excerpt(text: str, any_word: re.Pattern[str]) -> Markup:
    at = first.start() if (first := any_word.search(text)) else 0
    start = text.rfind(" ", 0, max(at - _BEFORE, 0)) + 1
    stop = found if (found := text.find(" ", at + _AFTER)) > 0 else len(text)
    shown = "… " * (start > 0) + text[start:stop] + " …" * (stop < len(text) - 1)
    pieces = enumerate(any_word.split(shown))
    return Markup().join(Markup("<mark>{}</mark>").format(piece) if number % 2 else piece for number, piece in pieces)
