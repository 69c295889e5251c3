"""The reference ECU: its functions in order of priority, its start-up check and its requests."""

from collections.abc import Collection, Mapping

from hil.rig.ecu.acc import Acc
from hil.rig.ecu.aeb import Aeb
from hil.rig.ecu.bsd import Bsd
from hil.rig.ecu.dow import Dow
from hil.rig.ecu.elks_signals import InterventionSignals, TellTale
from hil.rig.ecu.fcw import Fcw
from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.lane_centring import LaneCentring
from hil.rig.ecu.lane_change import LaneChangeAssist
from hil.rig.ecu.lane_keeping import LaneKeeping
from hil.rig.ecu.ldw import Ldw
from hil.rig.ecu.lead import LeadChoice
from hil.rig.ecu.misjudging import Misjudging
from hil.rig.ecu.open_loop import OpenLoop
from hil.rig.ecu.override import Override
from hil.rig.ecu.perception import Situation
from hil.rig.ecu.signs import SignRecognition

#: The last has the last word on a request.
FUNCTIONS: tuple[type[EcuFunction], ...] = (
    Misjudging,
    *(Bsd, Dow, Ldw, SignRecognition),
    *(LaneCentring, LaneChangeAssist, LaneKeeping, Override, InterventionSignals, TellTale),
    *(LeadChoice, Acc, Fcw, Aeb),
    OpenLoop,
)

DEFECTS = {
    **{name: text for function in FUNCTIONS for name, text in function.DEFECTS.items()},
    "buzzer_quiet": "the buzzer works at start-up, then stays quiet while CAN says it sounds",
    "no_bulb_check": "no lamp, buzzer or motor is driven at start-up",
}
TUNING = {name: value for function in FUNCTIONS for name, value in function.TUNING.items()}

BULB_CHECK = (0.2, 0.5)  # s after ignition, between which every line is driven
#: How the ECU believes that the vehicle steers.
TORQUE_PER_ACCEL, STEERING_RATIO, UNDERSTEER = 1.0, 16.0, 0.0025


class ReferenceEcu:
    def __init__(
        self, defects: Collection[str], tuning: Mapping[str, float], steering: str
    ) -> None:
        self._defects, self._tuning, self._steering = defects, TUNING | dict(tuning), steering
        self._functions: list[EcuFunction] = []
        self._powered: float | None = None
        self._ignited: float | None = None
        self._checking = False

    def step(self, time: float, signals: Mapping[str, float]) -> dict[str, float]:
        """What the ECU says on CAN. A channel that is left out is 0."""
        self._powered = time if self._powered is None else self._powered
        demands = Demands({"ecu_uptime": time - self._powered})
        if not signals or not signals.get("ignition", 1.0):
            self._ignited, self._checking = None, False
            return demands.signals
        if self._ignited is None:
            self._ignited = time
            self._functions = [
                function(self._defects, self._tuning)
                for function in FUNCTIONS
                if not (function.ONLY_DEFECTS and function.DEFECTS.keys().isdisjoint(self._defects))
            ]
        self._checking = BULB_CHECK[0] <= time - self._ignited < BULB_CHECK[1]
        if time - self._ignited < BULB_CHECK[1]:
            if self.drives("alert_visual", {}):
                demands.alert("visual")
            return demands.signals
        situation = Situation(time, signals)
        for function in self._functions:
            function.step(situation, demands)
        if demands.lateral_accel is not None:
            request = self._steer_request(demands.lateral_accel, situation)
            demands.signals |= {"steer_active": 1.0, "steer_request": request}
        if demands.accel is not None:
            demands.signals |= {"accel_active": 1.0, "accel_request": demands.accel}
        return demands.signals

    def drives(self, line: str, said: Mapping[str, float]) -> bool:
        """Whether the ECU drives a lamp's, buzzer's or motor's line, given what it just said."""
        if self._checking:
            return "no_bulb_check" not in self._defects
        quiet = line == "alert_audible" and "buzzer_quiet" in self._defects
        return bool(said.get(line)) and not quiet

    def _steer_request(self, lateral_accel: float, situation: Situation) -> float:
        if self._steering == "torque":
            # At a crawl the tyres scrub, and a curvature takes as much torque as at 8 m/s.
            scrub = (max(situation.speed, 8.0) / max(situation.speed, 5.0)) ** 2
            return TORQUE_PER_ACCEL * lateral_accel * scrub
        curvature = lateral_accel / max(situation.speed, 5.0) ** 2
        if self._steering == "curvature":
            return curvature
        wheelbase = situation.coded("vehicle_wheelbase")
        return STEERING_RATIO * (wheelbase * curvature + UNDERSTEER * lateral_accel)
