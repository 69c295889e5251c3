"""Driving and judging one run of a case."""

import random
import re
from collections.abc import Sequence
from dataclasses import replace

from evaluation.geometry import Side
from evaluation.judging import judge
from evaluation.protocol import Case, Manoeuvre, Protocol
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from hil.bench.config import BenchConfig
from hil.bench.faults.injector import WiredFault
from hil.bench.locks import private_rig
from hil.bench.loop.recording import Recording, with_bench_notes
from hil.bench.runs.controller import BenchController
from hil.bench.runs.wrong_sign import brakes_early, probe_sign, sign_hints
from hil.schema.catalogue import full_name
from hil.schema.faults import FaultSection
from stimulus import Conditions, scenario_for
from stimulus.vehicle import VEHICLES, Vehicle


def vehicle_of(bench: BenchConfig, protocol: Protocol) -> Vehicle:
    return bench.file.vehicle or VEHICLES[protocol.vehicle]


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
    scenario = scenario_for(driven or case.manoeuvre, Conditions(settings, vehicle, side, earlier))
    injected: tuple[WiredFault, ...] = ()
    if faults:  # this brings cantools, which the loop's process is otherwise spared
        from hil.bench.faults.resolve import wire_faults

        injected = wire_faults(faults, bench.config)
    recording = bench.drive(scenario, vehicle, seed, full_name(protocol, case), injected)
    if (fault := recording.fault) and private_rig(bench.config):
        # Its ports differ at every start, and the same seed must give the same result.
        reason = re.sub(r"(127\.0\.0\.1::?)\d+", r"\1*", fault.reason)
        recording = replace(recording, fault=replace(fault, reason=reason))
    result = judge(case, recording.trace, settings)
    if result.verdict is Verdict.ERROR and recording.silenced and not result.rule_fault:
        reason = f"the ECU was silent under the injected fault, and {result.reason}"
        result = replace(result, verdict=Verdict.INVALID, reason=reason)
    cruising = scenario.start.controls.get("acc_on") and not (recording.fault or faults)
    if result.verdict is not Verdict.ERROR and cruising and brakes_early(recording.trace):
        name = full_name(protocol, case)
        recording = replace(recording, fault=probe_sign(bench, scenario.start, vehicle, seed, name))
    if result.verdict in (Verdict.FAIL, Verdict.INVALID):
        result = replace(result, reason="; ".join((result.reason, *sign_hints(recording.trace))))
    return recording, with_bench_notes(result, recording.fault, recording.details)
