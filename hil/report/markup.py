"""Filling in the templates. Whatever is not marked as markup is escaped."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hil.base.printable import printable
from hil.report.clauses import clause_tables
from hil.report.marks import PAINT, SYMBOLS
from hil.report.words import Words


def marked(verdict: str, words: Words) -> str:
    return f"{SYMBOLS[verdict]} {words.name(verdict)}"


@cache
def _environment(words: Words) -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals.update(
        words=words, symbols=SYMBOLS, paint=PAINT, clause_tables=clause_tables
    )
    environment.filters["name"] = words.name
    return environment


def render(template: str, words: Words, **values: object) -> Markup:
    """A page's template extends `base.html`, which has the style, and imports `parts.html`."""
    return Markup(_environment(words).get_template(template).render(values))
