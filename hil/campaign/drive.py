"""Driving and judging one run of a case."""

import random
import re
from dataclasses import replace

from evaluation.geometry import Side
from evaluation.protocol import Case, Manoeuvre, Protocol
from evaluation.results import RunResult
from evaluation.scoring import judge
from evaluation.settings import Settings
from hil.campaign.locks import private_rig
from hil.config.bench import BenchConfig
from hil.loop.bench import Bench
from hil.loop.recording import Recording
from stimulus import Conditions, scenario_for
from stimulus.vehicle import VEHICLES, Vehicle


def vehicle_of(bench: BenchConfig, protocol: Protocol) -> Vehicle:
    return bench.file.vehicle or VEHICLES[protocol.vehicle]


def drive_case(
    bench: Bench,
    protocol: Protocol,
    case: Case,
    settings: Settings,
    seed: int,
    side: Side | None = None,
    driven: Manoeuvre | None = None,
) -> tuple[Recording, RunResult]:
    """`driven` takes the place of the case's manoeuvre on the road, but not in the judging."""
    vehicle = vehicle_of(bench.config, protocol)
    side = side or random.Random(seed).choice(list(Side))
    scenario = scenario_for(driven or case.manoeuvre, Conditions(settings, vehicle, side))
    recording = bench.drive(scenario, vehicle, seed)
    if (fault := recording.fault) and private_rig(bench.config):
        # Its ports differ at every start, and the same seed must give the same result.
        reason = re.sub(r"(127\.0\.0\.1::?)\d+", r"\1*", fault.reason)
        recording = replace(recording, fault=replace(fault, reason=reason))
    result = judge(case, recording.trace, settings)
    return recording, recording.fault.overrule(result) if recording.fault else result
