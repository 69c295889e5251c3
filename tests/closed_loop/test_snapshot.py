"""What a console is shown of a run under way."""

from contextlib import closing

from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.campaign.execution.picture import FrameWatch, picture_of
from hil.schema.catalogue import find_case

CODING = 1024  # VehicleCoding, which goes out every 0.2 s


def test_the_daqs_lines_follow_the_warning_and_no_slow_message_drops_out():
    config, watch, pictures = load_bench("virtual"), FrameWatch(), []
    protocol, case = find_case("ivista-lane/ldw-left")

    def observe(loop):
        if loop.recorder.live and not len(loop.recorder.lateness) % 25:
            pictures.append(picture_of(loop, config.file, "run", watch))

    with closing(BenchController(config)) as bench:
        bench.observer = observe
        drive_case(bench, protocol, case, protocol.resolve(config.declared), seed=1)

    warned = next(each["time"] for each in pictures if each["ecu"]["alert_visual"])
    lit = next(p for p in pictures if p["time"] > 2 and p["lines"]["alert_visual"][0])
    assert 0 <= lit["time"] - warned <= 1.0
    assert lit["lines"]["alert_visual"][2] > config.file.daq.lines["alert_visual"].on_volts
    assert not lit["lines"]["alert_haptic"][0]
    ages = [min(age for age, frame in p["frames"] if frame[1] == CODING) for p in pictures]
    assert 0.1 < max(ages) <= 0.21  # older than the ticks whose frames all go in
