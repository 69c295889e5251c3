"""The contract of a supply's driver. It needs a resistor on the output, in place of the ECU."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from hil.devices.instruments.supply import POLL, TOLERANCE, Supply
from hil.schema.bench.instruments import SupplySection


class SupplyContract:
    """Give it the fixtures `section`, a `SupplySection`, and `load_ohms`.

    No test sets more than the section's `volts` and `amps`, and each leaves the output off.
    """

    @pytest.fixture
    def supply(self, section: SupplySection) -> Iterator[Supply]:
        with closing(Supply(section)) as supply:
            supply.power_down()
            yield supply

    def test_it_measures_what_it_gives(self, supply: Supply, load_ohms: float) -> None:
        supply.power_up()
        for volts in (supply.section.volts, supply.section.volts / 2):
            supply.set_volts(volts)
            self._expect(supply, volts, "after setting that")
            amps = supply.amps()
            assert amps == pytest.approx(volts / load_ohms, rel=0.15), (
                f"it measures {amps:g} A for {volts:g} V across {load_ohms:g} ohms"
            )

    def test_it_switches_off_and_on_again(self, supply: Supply) -> None:
        for _ in range(2):
            supply.power_up()
            self._expect(supply, supply.section.volts, "when on")
            supply.power_down()
            self._expect(supply, 0.0, "when off")

    def test_setting_a_level_does_not_switch_it_on(self, supply: Supply) -> None:
        supply.set_volts(supply.section.volts)
        self._expect_to_stay(supply, 0.0, "after a level was set with the output off")

    def test_the_current_limit_holds(
        self, supply: Supply, section: SupplySection, load_ohms: float
    ) -> None:
        supply.disconnect()
        half = section.model_copy(update={"amps": section.volts / load_ohms / 2})
        assert half.amps <= section.amps, "the load draws more than `amps`"
        with closing(Supply(half)) as limited:
            limited.switch(True)
            self._expect(limited, section.volts / 2, "with half the current that the load needs")

    def test_a_new_session_leaves_the_output_as_it_is(self, supply: Supply) -> None:
        supply.disconnect()
        self._expect_to_stay(supply, 0.0, "after connecting with the output off")
        supply.power_up()
        supply.disconnect()
        self._expect_to_stay(supply, supply.section.volts, "after connecting with the output on")

    def test_a_new_session_can_switch_it_off(self, supply: Supply, section: SupplySection) -> None:
        """As the guard does when the bench has died."""
        supply.power_up()
        supply.disconnect()
        Supply(section).close()
        self._expect(supply, 0.0, "after another session switched it off")

    def test_it_works_from_another_thread(self, supply: Supply) -> None:
        with ThreadPoolExecutor(1) as other:
            other.submit(supply.power_up).result()
        self._expect(supply, supply.section.volts, "when on")

    def _expect(self, supply: Supply, volts: float, when: str) -> None:
        deadline = time.monotonic() + supply.section.settle_timeout
        while abs(supply.volts() - volts) > TOLERANCE and time.monotonic() < deadline:
            time.sleep(POLL)
        self._expect_to_stay(supply, volts, when, readings=1)

    def _expect_to_stay(self, supply: Supply, volts: float, when: str, readings: int = 10) -> None:
        """The readings take a tenth of `settle_timeout`, in which a change would begin to show."""
        slack = TOLERANCE if volts else max(TOLERANCE, supply.section.off_volts)
        for _ in range(readings):
            time.sleep(supply.section.settle_timeout / 100)
            found = supply.volts()
            assert abs(found - volts) <= slack, f"it measures {found:g} V, not {volts:g} V, {when}"
