"""The built-in protocols, a module each."""

from evaluation.protocols.cruise import CRUISE
from evaluation.protocols.lane import LANE
from evaluation.protocols.lcv import LCV
from evaluation.protocols.side import SIDE

BUILT_IN = (LANE, LCV, SIDE, CRUISE)
