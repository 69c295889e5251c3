"""Drawing with Braille characters: two by four dots a cell."""

import math
from collections.abc import Iterator

from rich.text import Text

_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


class Canvas:
    """Dots count from the top left. A cell has one colour, and what is drawn last takes it."""

    def __init__(self, columns: int, rows: int) -> None:
        self.width, self.height = 2 * columns, 4 * rows
        self._cells = [[(" ", "")] * columns for _ in range(rows)]

    def dot(self, x: float, y: float, style: str) -> None:
        (column, across), (row, down) = divmod(round(x), 2), divmod(round(y), 4)
        if 0 <= 2 * column < self.width and 0 <= 4 * row < self.height:
            sign, before = self._cells[row][column]
            dots = ord(sign) & 0xFF if before == style and "\u2800" <= sign <= "\u28ff" else 0
            self._cells[row][column] = (chr(0x2800 | dots | _DOTS[down][across]), style)

    def line(self, start: tuple[float, float], end: tuple[float, float], style: str) -> None:
        (x, y), across, down = start, end[0] - start[0], end[1] - start[1]
        steps = min(math.ceil(max(abs(across), abs(down), 1)), self.width + self.height)
        for step in range(steps + 1):
            self.dot(x + across * step / steps, y + down * step / steps, style)

    def write(self, x: float, y: float, words: str, style: str) -> None:
        """Characters of one cell each, moved so that all of them show."""
        row = self._cells[min(max(round(y) // 4, 0), len(self._cells) - 1)]
        first = max(min(round(x) // 2, len(row) - len(words)), 0)
        row[first : first + len(words)] = [(sign, style) for sign in words[: len(row)]]

    def rows(self) -> Iterator[Text]:
        for row in self._cells:
            text, start = Text(no_wrap=True), 0
            for end in range(1, len(row) + 1):
                if end == len(row) or row[end][1] != row[start][1]:
                    text.append("".join(sign for sign, _ in row[start:end]), row[start][1])
                    start = end
            yield text
