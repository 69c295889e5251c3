"""Which Windows code page a text is in, where it is not Unicode and does not say."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

#: XML's declaration, or a comment such as `# encoding: cp949` in the first lines.
_DECLARED = re.compile(
    rb"""\A(?:\s*<\?xml[^>]*?encoding=["']"""
    rb"|(?:[^\n]*\n){0,2}(?:#|//) *(?:en)?coding[:=] *)([\w-]+)"
)
_WORD = re.compile(rb"[\x40-\x7e]{0,20}+[\x80-\xff][\x40-\xff]{0,200}+(?: [\x80-\xff]{2,200}+)*+")
#: Korean has spaces between its words, where Chinese has none.
_SPACED_HANGUL = re.compile(rb"(?:[\xb0-\xc8][\xa1-\xfe])++(?: (?:[\xb0-\xc8][\xa1-\xfe])++)++")
_LEAST_BYTES = 10  # fewer are no reason to skip the first page that fits
_SAMPLE = 4000  # words
_USUAL_SHARE = 0.75
_CLEAR_LEAD = 3.0
_CHANCE = 0.03  # a confidence that a few characters reach in any page


def _in_rows(page: str, *rows: range) -> Callable[[str], bool]:
    """For a page of two bytes a character, whose common characters have these first bytes."""

    def is_usual(text: str) -> bool:
        codes = [letter.encode(page, "replace") for letter in text if not letter.isascii()]
        usual = sum(len(code) == 2 and any(code[0] in row for row in rows) for code in codes)
        return usual >= _USUAL_SHARE * len(codes)

    return is_usual


def _is_western(text: str) -> bool:
    """Accents stand among plain letters, and signs such as ° stand alone."""
    text = re.sub(r"(?<=[A-Za-z])[ß-ÿ]{2}(?![^\0-\x7f])", "é", text)  # as in Größe
    runs = re.findall(r"[^\0-\x7f]+", text)
    alone = sum(len(run) == 1 and run not in "ƒ‚†‡ˆ‹Œ˜" for run in runs)
    return 2 * alone > sum(map(len, runs))


def _is_cyrillic(text: str) -> bool:
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    usual = [word for word in words if re.fullmatch(r"[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+", word)]
    signs = len(re.findall(r"[^\w\0-\x7f°«»№–—]", text))
    letters = sum(map(len, usual))
    return letters > 2 and letters >= _USUAL_SHARE * (sum(map(len, words)) + 2 * signs)


#: Each page, and whether a text is what people write in it. Of two that fit alike, the first wins.
_PAGES = {
    "gb18030": _in_rows("gb2312", range(0xA1, 0xA4), range(0xA6, 0xA7), range(0xB0, 0xD8)),
    "cp1252": _is_western,
    "cp932": _in_rows("cp932", range(0x81, 0x84), range(0x88, 0x99)),
    "cp949": _in_rows("euc_kr", range(0xA1, 0xA4), range(0xB0, 0xC9)),
    "cp1251": _is_cyrillic,
    "cp950": _in_rows("cp950", range(0xA1, 0xC7)),
}


def code_page_of(data: bytes) -> tuple[str, bool]:
    """The page, and whether it is beyond doubt."""
    if declared := _DECLARED.match(data[:500]):
        with suppress(LookupError):
            if decodes(data, page := codecs.lookup(declared[1].decode()).name):
                return page, True
    sample = b"\n".join(_WORD.findall(data[: 1 << 22])[:_SAMPLE])
    possible = [page for page in _PAGES if decodes(data, page)]
    likely = [page for page in possible if _PAGES[page](sample.decode(page, "ignore"))]
    if likely[:1] == ["cp1252"]:  # "°C" is a character in most pages
        return "cp1252", True
    if len(likely) == 1:
        return likely[0], True
    return _best(sample, likely or possible, bool(likely)) if possible else ("latin-1", False)


def _best(sample: bytes, pages: list[str], can_be_sure: bool) -> tuple[str, bool]:
    """By how often each language uses these characters, which says little of a few of them."""
    import chardet

    def score(page: str) -> float:
        name = "big5hkscs" if page == "cp950" else page
        found = chardet.detect(sample, include_encodings=[name], no_match_encoding=name)
        return found["confidence"] + _CHANCE

    scores = {page: score(page) for page in pages}
    first, best = pages[0], max(scores, key=scores.__getitem__)
    others = max((scores[page] for page in pages if page != best), default=0.0)
    enough = sum(byte > 0x7F for byte in sample) >= _LEAST_BYTES
    spaced = "cp949" in pages and _SPACED_HANGUL.fullmatch(re.sub(rb"[^\x80-\xff ]", b"", sample))
    if scores[best] >= _CLEAR_LEAD * others and (enough or best == first):
        return best, can_be_sure
    if spaced and enough:
        return "cp949", False
    return (best if enough and scores[best] >= _CLEAR_LEAD * scores[first] else first), False


def decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
