"""Driving and judging one run of a case."""

import random
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from evaluation.geometry import Side
from evaluation.judging import judge
from evaluation.protocol import Case, Manoeuvre, Protocol
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import WiredFault
from hil.bench.locks import private_rig
from hil.bench.loop.recording import HINTS, BenchFault, Recording, with_bench_notes
from hil.bench.runs.acting import ALREADY_ACTS, END_THE_HOLD, acts_at_start
from hil.bench.runs.controller import BenchController
from hil.bench.runs.cuts import with_cuts
from hil.bench.runs.unanswered import input_hints
from hil.bench.runs.wrong_sign import braking_hints, doubts_sign, probe_sign, sign_hints
from hil.schema.catalogue import full_name
from hil.schema.faults import FaultSection
from hil.schema.own.cases import OwnDrive
from stimulus import Conditions, scenario_for
from stimulus.vehicle import VEHICLES, Vehicle

if TYPE_CHECKING:
    from hil.bench.scripts.own_case import OwnCasePlayer


def vehicle_of(bench: BenchConfig, protocol: Protocol) -> Vehicle:
    return bench.file.vehicle or VEHICLES[protocol.vehicle]


def player_for(manoeuvre: Manoeuvre, bench: BenchConfig) -> "OwnCasePlayer | None":
    """For a suite's own case. Raises ValueError if the bench cannot take its steps."""
    if not isinstance(manoeuvre, OwnDrive):
        return None
    from hil.bench.scripts.own_case import OwnCasePlayer  # this brings cantools

    return OwnCasePlayer(manoeuvre, bench)


def drive_case(
    bench: BenchController,
    protocol: Protocol,
    case: Case,
    settings: Settings,
    seed: int,
    side: Side | None = None,
    driven: Manoeuvre | None = None,
    faults: Sequence[FaultSection] = (),
    earlier: Sequence[RunResult] = (),
    vehicle: Vehicle | None = None,
) -> tuple[Recording, RunResult]:
    """`driven` takes the place of the case's manoeuvre on the road, but not in the judging.

    `earlier` are the case's runs so far, and `vehicle` takes the place of the bench's.
    """
    vehicle = vehicle or vehicle_of(bench.config, protocol)
    side = side or random.Random(seed).choice(list(Side))
    conditions = Conditions(settings, vehicle, side, earlier)
    scenario = scenario_for(driven or case.manoeuvre, conditions)
    injected: tuple[WiredFault, ...] = ()
    if faults:  # this brings cantools, which the loop's process is otherwise spared
        from hil.bench.faults.resolve import wire_faults

        injected = wire_faults(faults, bench.config)
    name, player = full_name(protocol, case), player_for(driven or case.manoeuvre, bench.config)
    if player:
        played = bench.drive(scenario, vehicle, seed, name, injected, player.play)
        recording = player.completed(played)
    else:
        recording = bench.drive(scenario, vehicle, seed, name, injected)
    if (fault := recording.fault) and private_rig(bench.config):
        # Its ports differ at every start, and the same seed must give the same result.
        reason = re.sub(r"(127\.0\.0\.1::?)\d+", r"\1*", fault.reason)
        recording = replace(recording, fault=replace(fault, reason=reason))
    result = judge(case, recording.trace, settings)
    if result.verdict is Verdict.ERROR and recording.silenced and not result.rule_fault:
        reason = f"the ECU was silent under the injected fault, and {result.reason}"
        result = replace(result, verdict=Verdict.INVALID, reason=reason)
    recording = with_cuts(recording, result, lambda part: judge(case, part, settings))
    trace, hints = recording.trace, list(player.hints if player else ())
    counts = not recording.fault and result.verdict is not Verdict.ERROR
    if counts and scenario.start.controls.get("acc_on"):
        if acts_at_start(trace, settings):
            hints += [END_THE_HOLD, *braking_hints(trace)]
            if result.verdict is not Verdict.INVALID:  # not every rule looks for it
                recording = replace(recording, fault=BenchFault(Verdict.INVALID, ALREADY_ACTS))
        elif not faults and doubts_sign(trace):
            fault = probe_sign(bench, scenario.start, vehicle, seed, name)
            recording, counts = replace(recording, fault=fault), not fault
    if recording.cut or (counts and result.verdict is not Verdict.PASS):
        hints += sign_hints(trace)
    if counts and result.verdict is Verdict.FAIL and not (hints or faults or player):
        hints += input_hints(bench.config, case, conditions, trace)
    if hints:
        recording = replace(recording, details={**recording.details, HINTS: hints})
    return recording, with_bench_notes(result, recording.fault, recording.details)
