"""The signals that a page holds as samples: channels, the rule's curves, volts and reports."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from evaluation.channels import (
    DRIVER_FLAGS,
    FLAGS,
    IGNITION_FLAGS,
    REQUEST_FLAGS,
    TARGET_UNITS,
    can_copy,
)
from evaluation.charts import Chart
from evaluation.comparison.sides import mirrored
from evaluation.trace import Channel, Trace
from hil.report.quantities import shown_unit
from hil.report.view.arrays import Arrays
from hil.report.view.run import ViewedRun
from hil.report.words import Words
from stimulus.sensors.suite import QUANTITIES

Json = dict[str, Any]
#: These jump from value to value, so no slope is drawn between their samples.
_HELD = re.compile(r".*_request|speed_limit_kmh|acc_set_speed|.*\..*")


def is_flag(name: str) -> bool:
    return name.removesuffix(can_copy("")) in (*FLAGS, *REQUEST_FLAGS)


def _lamp(name: str) -> str:
    """Its kind of lamp beside the scene, if it has one."""
    if (
        name in (*DRIVER_FLAGS, *IGNITION_FLAGS)
        or name.endswith(("_ready", "_active"))
        or name == "speed_limit_kmh"
    ):
        return "" if name in REQUEST_FLAGS else "state"
    return "warning" if name in FLAGS else ""


def unit_of(name: str, run: ViewedRun) -> str:
    """A channel's SI unit."""
    if target := re.fullmatch(r"tv\d+_(\w+)", name):
        return TARGET_UNITS.get(target[1], "")
    if "." in name and run.traffic:  # a bus signal that a check read
        with suppress(ValueError):
            return run.traffic.find(name).unit
    return run.units.get(name, "")


def chart_keys(charts: Sequence[Chart]) -> list[str]:
    """What each chart's curves are known under. The same chart of another run has the same."""
    names = [chart.name for chart in charts]
    return [f"judged:{name}:{names[:index].count(name)}:" for index, name in enumerate(names)]


class Sampled:
    """With `mirror`, channels and curves have left and right changed over."""

    def __init__(
        self, run: ViewedRun, arrays: Arrays, origin: float, mirror: bool, words: Words
    ) -> None:
        self._run, self._arrays, self._origin = run, arrays, origin
        self._mirror, self._words = mirror, words

    def __iter__(self) -> Iterator[Json]:
        for each in (self._channels, self._curves, self._volts, self._reports, self._logged):
            yield from each()

    def _channels(self) -> Iterator[Json]:
        words = self._words
        for name, channel in self._sided(self._run.trace.channels).items():
            unit, size = shown_unit(name, unit_of(name, self._run))
            signal = self._signal(name, name, words("channel"), unit, channel, size)
            signal |= {"title": words.name(name), "flag": is_flag(name), "lamp": _lamp(name)}
            yield signal | {"smooth": bool(unit) and not _HELD.fullmatch(name)}

    def _curves(self) -> Iterator[Json]:
        words, charts = self._words, self._run.charts
        for chart, key in zip(charts, chart_keys(charts), strict=True):
            unit, size = shown_unit(chart.name, chart.unit)
            for name, curve in self._sided(chart.curves).items():
                signal = self._signal(key + name, name, words("judged"), unit, curve, size)
                smooth = bool(unit) and not _HELD.fullmatch(name)
                yield signal | {"title": words.name(name), "smooth": smooth}

    def _volts(self) -> Iterator[Json]:
        """Every sample around a line's edges, over a band of its least and greatest values."""
        words, volts, none = self._words, self._run.volts, Channel.of((), ())
        for line, daq in self._run.record.get("daq", {}).items() if volts else ():
            name, about_rest = f"{line}_volts", (1, -1) if daq["kind"] == "tone" else ()
            signal = self._signal(f"daq:{line}", name, "DAQ", "V", volts.get(name, none))
            band = [volts.get(f"{name}_{end}", none) for end in ("min", "max")]
            limits = [
                {"label": words("Threshold: {}", state), "level": level}
                for state, size in (
                    (words("on"), daq["on_volts"]),
                    (words("off"), daq["off_volts"]),
                )
                for level in [daq["rest_volts"] + sign * size for sign in about_rest] or [size]
            ]
            yield signal | {
                "title": words.name(line),
                "smooth": True,
                "gap": 2.5 * volts.get(name, none).period,
                "band": [self._arrays.channel(each, self._origin) for each in band],
                "limits": limits,
            }

    def _reports(self) -> Iterator[Json]:
        scene = self._run.scene
        for name, channel in scene.reported.items() if scene else ():
            unit, size = shown_unit(name, QUANTITIES.get(name.rpartition(".")[2], ""))
            yield self._signal(f"sensor:{name}", name, self._words("sensor"), unit, channel, size)

    def _logged(self) -> Iterator[Json]:
        for each in self._run.logged:
            source = self._words("logger")
            signal = self._signal(f"log:{each.name}", each.name, source, each.unit, each.channel)
            yield signal | {"names": list(each.value_names.items()), "exact": True}

    def _sided(self, channels: Mapping[str, Channel]) -> Mapping[str, Channel]:
        return mirrored(Trace(channels)).channels if self._mirror else channels

    def _signal(
        self, key: str, name: str, source: str, unit: str, channel: Channel, size: float = 1.0
    ) -> Json:
        samples = self._arrays.channel(channel, self._origin, size)
        return {"key": key, "name": name, "source": source, "unit": unit, **samples}
