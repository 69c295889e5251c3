"""The contract of a DAQ driver. It needs the sync wire, and a steady voltage on one line."""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from hil.base.errors import BenchError
from hil.devices.instruments.acquisition import Acquisition, Capture
from hil.devices.instruments.daq import Daq
from hil.devices.instruments.daq_drivers import open_daq
from hil.devices.instruments.edges import find_edges
from hil.devices.instruments.sync import MOST_DRIFT
from hil.schema.bench.instruments import DaqSection, LineSection

SECONDS = 3.0  # of a capture
SPARE = 2.0  # s more that a DAQ is armed for
TICK = 0.01  # s
NO_SUCH_INPUT = 9999


class DaqContract:
    """Give it the fixtures `section`, a `DaqSection`, and `known_volts`, by input number."""

    def now(self) -> float:
        """In seconds. Override this and `wait` for a simulation with a clock of its own."""
        return time.perf_counter()

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)

    def test_samples_are_volts_in_rising_order_of_input(
        self, section: DaqSection, known_volts: Mapping[int, float]
    ) -> None:
        assert any(abs(volts) >= section.range_volts / 10 for volts in known_volts.values()), (
            "known_volts needs a voltage of at least a tenth of range_volts"
        )
        for lines in (section.lines, dict(reversed(section.lines.items()))):
            with open_daq(section.model_copy(update={"lines": lines})) as daq:
                daq.start(1.0 + daq.tail)
                self.wait(0.5 + daq.tail)
                volts = dict(zip(section.inputs, np.median(daq.stop(), axis=0), strict=True))
            for number, known in known_volts.items():
                assert abs(volts[number] - known) <= 0.02 * section.range_volts, (
                    f"input {number} reads {volts[number]:.3f} V, not {known:g} V"
                )

    def test_the_sync_is_timed_within_its_limit_capture_after_capture(
        self, section: DaqSection
    ) -> None:
        with open_daq(section) as daq:
            for _ in range(2):
                self._check_clock(self._capture(daq, section), section)

    def test_a_capture_holds_nothing_of_one_that_was_given_up(self, section: DaqSection) -> None:
        with open_daq(section) as daq:
            daq.start(SECONDS)
            for high in (True, False, True):
                daq.set_sync(high)
                self.wait(0.2)
                daq.drain()
        with open_daq(section) as daq:
            self._check_clock(self._capture(daq, section), section)

    def test_samples_are_never_lost_in_silence(self, section: DaqSection) -> None:
        """Without `drain`, it may report an overflow. If it does not, all must be there."""
        with open_daq(section) as daq:
            daq.set_sync(False)
            daq.start(SECONDS + SPARE + daq.tail)
            brackets = []
            for pause, high in ((0.2, True), (SECONDS, False)):
                self.wait(pause)
                before = self.now()
                daq.set_sync(high)
                brackets.append((before, self.now()))
            self.wait(0.1 + daq.tail)
            with suppress(BenchError):
                sync = daq.stop()[:, section.inputs.index(section.sync.input)]
                edges = find_edges(sync, section.sync, daq.sample_rate).at
                assert len(edges) == 2, f"it returned {len(edges)} of 2 sync edges, and no error"
                apart, slack = (edges[1] - edges[0]) / daq.sample_rate, MOST_DRIFT * SECONDS
                (earliest, latest), (before, after) = brackets
                assert before - latest - slack <= apart <= after - earliest + slack, (
                    f"edges that were {before - earliest:.3f} s apart are {apart:.3f} s apart"
                )

    def test_it_works_from_another_thread(self, section: DaqSection) -> None:
        with open_daq(section) as daq, ThreadPoolExecutor(1) as other:
            self._check_clock(other.submit(self._capture, daq, section).result(), section)

    def test_an_input_that_the_instrument_lacks_is_refused(self, section: DaqSection) -> None:
        lacking = section.model_copy(update={"lines": {"ldw": LineSection(input=NO_SUCH_INPUT)}})
        with pytest.raises(BenchError), open_daq(lacking) as daq:
            daq.start(1.0)
        with open_daq(section) as daq:  # which shows that the refusal has freed the instrument
            daq.start(1.0)

    def _capture(self, daq: Daq, section: DaqSection) -> Capture:
        """As in a run. It raises unless each sync edge is where it was sent."""

        def clock() -> int:
            return round(self.now() * 1e9)

        acquisition = Acquisition(daq, section, clock, SECONDS + SPARE + daq.tail, threaded=False)
        began = self.now()
        while self.now() < began + SECONDS:
            self.wait(TICK)
            acquisition.attend(clock())
        ended = self.now()
        self.wait(acquisition.end_sync())
        return acquisition.finish(began, ended)

    def _check_clock(self, capture: Capture, section: DaqSection) -> None:
        uncertainty_ms = capture.clock.uncertainty * 1000
        assert uncertainty_ms <= section.sync.limit_ms, (
            f"its clock is known to {uncertainty_ms:.1f} ms only, so runs would be invalid"
        )
