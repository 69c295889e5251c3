"""What is driven in each cell of the lane departure grids, and how it is judged."""

from evaluation.protocol import Case
from evaluation.settings import Setting, Value

CASES: tuple[Case, ...] = ()
SETTINGS: tuple[Setting[Value], ...] = ()
