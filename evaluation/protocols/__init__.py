"""The built-in protocols, a module each."""

from evaluation.protocols.lane import LANE

BUILT_IN = (LANE,)
