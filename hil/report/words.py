"""The words of a report, in English or Chinese. Their text is in `wording/`."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from hil.base.errors import InputError, suggest

LANGUAGES = ("en", "zh")
#: No sentence of the scoring core is as long, and matching a longer one could be slow.
LONGEST_SENTENCE = 400

_JOINTS = re.compile("(, | and | or )")


@cache
def wording(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "wording" / f"{name}.toml").read_text("utf-8"))


class Words:
    """Whatever has no translation is given back as it came."""

    def __init__(self, lang: str) -> None:
        self.lang = lang
        self._column = LANGUAGES.index(lang)
        self._names: dict[str, Sequence[str]] = wording("names")
        translated = lang != "en"
        self._phrases: dict[str, str] = wording(f"page.{lang}") if translated else {}
        self._settings: dict[str, str] = wording(f"settings.{lang}") if translated else {}
        sentences: dict[str, str] = wording(f"reasons.{lang}") if translated else {}
        self._sentences = [
            (re.compile(re.escape(english).replace(r"\{\}", "(.+?)")), sentences[english])
            for english in sorted(sentences, key=len, reverse=True)  # the most exact first
        ]

    def __call__(self, english: str, *values: object) -> str:
        """One of the report's own phrases, with `values` in place of each `{}`."""
        return self._phrases.get(english, english).format(*values)

    def pick(self, versions: str | Sequence[str]) -> str:
        """From a text in each language, or one for all."""
        return versions if isinstance(versions, str) else versions[self._column]

    def name(self, key: str) -> str:
        """The full name of a channel, measurement, event, verdict or the like."""
        if key in self._names:
            return self.pick(self._names[key])
        for suffix, phrase in (("_delay", "{}: CAN to line"), ("_can", "{} on CAN")):
            if key.endswith(suffix) and key.removesuffix(suffix) in self._names:
                return self(phrase, self.name(key.removesuffix(suffix)))
        return self._clause(key) if " " in key else key  # what a user's own case measures

    def window(self, key: str) -> str:
        """The name of the time in which `key` has to happen."""
        return self.name(f"{key}_window" if f"{key}_window" in self._names else key)

    def meaning(self, name: str, english: str) -> str:
        """What a setting or a declaration stands for."""
        return self._settings.get(name, english)

    def sentence(self, english: str) -> str:
        """A reason or note of the scoring core. Only a clause that matches whole is translated."""
        if not self._sentences:
            return english
        return self("; ").join(map(self._clause, english.split("; ")))

    def _clause(self, english: str) -> str:
        if len(english) <= LONGEST_SENTENCE:
            for pattern, translation in self._sentences:
                if match := pattern.fullmatch(english):
                    return translation.format(*map(self._slot, match.groups()))
        return english

    def _slot(self, text: str) -> str:
        """A channel keeps its name, which is what the reader has to look for in a file."""
        pieces = _JOINTS.split(text)
        if all(piece in self._phrases for piece in pieces):
            return "".join(self._phrases[piece] for piece in pieces)
        return self._clause(text)


@cache
def words_in(lang: str) -> Words:
    if lang not in LANGUAGES:
        raise InputError(f'There are no reports in "{lang}". {suggest(lang, LANGUAGES)}')
    return Words(lang)
