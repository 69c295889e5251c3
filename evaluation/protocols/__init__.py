"""The built-in protocols, a module each."""

from evaluation.protocol import Protocol
from evaluation.protocols.cruise import CRUISE
from evaluation.protocols.elks import ELKS
from evaluation.protocols.euroncap import EURO_NCAP
from evaluation.protocols.lane import LANE
from evaluation.protocols.lcv import LCV
from evaluation.protocols.side import SIDE

BUILT_IN = (LANE, LCV, SIDE, CRUISE)
#: Built in as well, but driven only when asked for by name: `all` leaves them out.
BY_NAME: tuple[Protocol, ...] = (ELKS, EURO_NCAP)
