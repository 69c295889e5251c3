"""The page as its user meets it, in a headless browser."""

import random

import cantools
import numpy as np
import pytest

from evaluation import Trace
from hil.devices.canbus.frames import EXTENDED, FD
from hil.report.view import write_view
from hil.results.run_folder import DrivenRun, write_run
from scripts.headless import show
from tests.evaluation.drift_traces import drift, when
from tests.hil.compare.sessions import session
from tests.hil.devices.canbus.arxml_files import arxml, container, frame, pdu
from tests.hil.report.results_folders import make_folder
from tests.hil.report.view.pages import stored

SCENE = "byId('scene').toDataURL()"
SAMPLES = """() => Object.fromEntries([...SIGNALS[0].values()].filter((each) => each.bits).map(
  ({ name, samples }) => [name, [[...samples.time], [...samples.values]]]))"""


def cursor(shown):
    return float(shown.page.inner_text("#time").removesuffix(" s").replace("−", "-"))


def drawn_range(shown):
    return shown("document.querySelector('.js-plotly-plot').layout.xaxis.range")


def test_it_plays_adds_a_signal_and_zooms_with_no_error_and_no_request(browser, warned, tmp_path):
    recording, result = warned
    folder = make_folder(tmp_path, {"ldw-left": []}) / "runs/ivista-lane/ldw-left/1"
    write_run(folder, DrivenRun("ivista-lane", "ldw-left", 1, 1, recording, result))
    files = [f"{each.bus}={each.path}" for each in recording.databases]
    with show(browser, write_view(folder, dbc=files)) as shown:
        page, warning = shown.page, result.events["warning"]
        assert "Pass" in page.inner_text("h1")
        assert cursor(shown) == pytest.approx(warning, abs=0.001)
        dtle = result.measurements["warning_dtle"].value
        assert f"{dtle:.3f} m".replace("-", "−") in page.locator(".row").first.inner_text()
        assert "LDW left" in page.locator(".lamp.lit").all_inner_texts()

        at_the_warning = shown(SCENE)
        shown.press("Home", "ArrowRight", "Shift+ArrowRight")
        assert cursor(shown) == 0.11
        assert "LDW left" not in page.locator(".lamp.lit").all_inner_texts()
        assert shown(SCENE) != at_the_warning
        shown.press(" ")
        page.wait_for_function("() => clock.cursor > 0.3")
        shown.press(" ")
        assert not shown("clock.playing")

        shown.add("laneleft type")
        assert page.inner_text(".row.selected .legend").split()[:3] == [
            "LaneLeft.Type",
            "Dashed",
            "(1)",
        ]
        shown.add("Warnings.LdwLeft")
        shown.press("Home", ".")
        on_can = recording.trace["ldw_left"]
        assert cursor(shown) == pytest.approx(on_can.time[on_can.values.argmax()], abs=0.001)
        shown.add("visual volts")
        assert "Threshold: on\n2.5 V" in page.inner_text(".row.selected")

        shown.press("0", "+")
        start, end = drawn_range(shown)
        assert end - start == pytest.approx(recording.trace.end / 2)
        shown.press("0")
        ruler = page.locator("#ruler").bounding_box()
        page.mouse.move(ruler["x"] + ruler["width"] / 4, ruler["y"] + 80)
        page.mouse.down()
        page.mouse.move(ruler["x"] + ruler["width"] / 2, ruler["y"] + 80)
        page.mouse.up()
        shown.drawn()
        quarters = np.array(drawn_range(shown)) / recording.trace.end
        assert quarters == pytest.approx([0.25, 0.5], abs=0.005)

        shown.press("d", "f")
        page.locator("#frames .head", has_text="Motion").first.click()
        speed = page.locator("#frames .value", has_text="Speed").inner_text().split()
        assert (float(speed[1]), speed[2]) == (pytest.approx(72, abs=0.2), "km/h")
        page.check("#frames-order")
        times = [
            float(each) for each in page.locator("#frames .head > :first-child").all_inner_texts()
        ]
        assert times == sorted(times) and times[0] <= warning < times[-1]
        assert shown.trouble == []


KINDS = """VERSION ""
BU_: ECU
BO_ 1 Classic: 8 ECU
 SG_ Intel : 3|13@1+ (0.25,-40) [0|0] "" ECU
 SG_ Motorola : 21|11@0+ (0.1,0) [0|0] "" ECU
 SG_ IntelSigned : 32|9@1- (-0.5,3) [0|0] "" ECU
 SG_ MotorolaSigned : 47|6@0- (1,0) [0|0] "" ECU
 SG_ Bit : 63|1@1- (1,0) [0|0] "" ECU
BO_ 2147483650 Long: 64 ECU
 SG_ Unsigned64 : 0|64@1+ (1,0) [0|0] "" ECU
 SG_ Signed64 : 71|64@0- (1,0) [0|0] "" ECU
 SG_ Single : 128|32@1- (2,1) [0|0] "" ECU
 SG_ BigSingle : 167|32@0- (1,0) [0|0] "" ECU
 SG_ Double : 192|64@1- (1,0) [0|0] "" ECU
 SG_ BigDouble : 263|64@0- (1,0) [0|0] "" ECU
 SG_ Signed33 : 323|33@1- (1e-07,0) [0|0] "" ECU
 SG_ Signed32 : 367|32@0- (1,0) [0|0] "" ECU
 SG_ Unsigned32 : 400|32@1+ (1,0) [0|0] "" ECU
 SG_ Last : 501|11@1+ (1,0) [0|0] "" ECU
BO_ 3 Paged: 4 ECU
 SG_ Page M : 0|1@1+ (1,0) [0|0] "" ECU
 SG_ First m0 : 8|16@1+ (1,0) [0|0] "" ECU
 SG_ Inner m1M : 8|1@1+ (1,0) [0|0] "" ECU
 SG_ Low m0 : 23|12@0- (1,0) [0|0] "" ECU
 SG_ High m1 : 16|12@1+ (1,0) [0|0] "" ECU
SIG_VALTYPE_ 2147483650 Single : 1;
SIG_VALTYPE_ 2147483650 BigSingle : 1;
SIG_VALTYPE_ 2147483650 Double : 2;
SIG_VALTYPE_ 2147483650 BigDouble : 2;
SG_MUL_VAL_ 3 First Page 0-0;
SG_MUL_VAL_ 3 Inner Page 1-1;
SG_MUL_VAL_ 3 Low Inner 0-0;
SG_MUL_VAL_ 3 High Inner 1-1;
"""


def test_its_values_are_those_of_cantools(browser, tmp_path):
    (dbc := tmp_path / "kinds.dbc").write_text(KINDS)
    pdus = pdu("Near", 2, 0x11), pdu("Far", 4, 0x12)
    box = arxml({"Chassis": [frame("Box", 4, 16, container("Boxed", 16, pdus))]})
    (xml := tmp_path / "box.arxml").write_text(box)
    plain, boxed = cantools.database.load_file(dbc), cantools.database.load_file(xml).messages[0]
    chance, frames, expected = random.Random(1), [], {}

    def expect(time, name, values):
        for signal, value in values.items():
            expected.setdefault(f"{name}.{signal}", []).append((time, float(value)))

    for tick in range(60):
        time = tick / 8 - 1
        for message in plain.messages:
            edges = [b"\xff", b"\0", b"\x80", b"\x7f"]
            data = edges[tick] * message.length if tick < 4 else chance.randbytes(message.length)
            data = data[:5] if (message.name, tick) == ("Classic", 9) else data
            flags = (EXTENDED | FD) * message.is_extended_frame
            frames.append((time, (0, message.frame_id, flags, data)))
            expect(time, message.name, message.decode(data, allow_truncated=True))
        inside = chance.sample(boxed.contained_messages, chance.choice((1, 2)))
        data = boxed.encode([(each, chance.randbytes(each.length)) for each in inside])
        frames.append((time, (0, 4, FD, data.ljust(16, b"\0"))))
        for each, values in boxed.decode(data, decode_containers=True):
            expect(time, each.name, values)

    page = write_view(stored(tmp_path / "night", frames=frames), dbc=[str(dbc), str(xml)])
    with show(browser, page) as shown:
        found = shown(SAMPLES)
        assert found.keys() == expected.keys() and len(found) == 22
        for name, samples in expected.items():
            np.testing.assert_array_equal(np.array(found[name], float).T, samples, name)
        assert shown("[asFloat(0, 0xc500, 16), asFloat(0, 1, 16)]") == [-5.0, 2**-24]
        shown.press("f")
        shown.page.locator("#frames .head", has_text="Box").click()
        time = max(t for t, _ in frames if t <= cursor(shown))
        wanted = {
            v for name in ("Near.NearValue", "Far.FarValue") for t, v in expected[name] if t == time
        }
        assert set(map(float, shown.page.locator("#frames output").all_inner_texts())) == wanted
        assert shown.trouble == []


def test_users_text_stays_text(browser, tmp_path):
    text = "</script><b id=mine>&amp;<!--"
    (dbc := tmp_path / "own.dbc").write_text(
        f'BU_: ECU\nBO_ 1 Lamp: 1 ECU\n SG_ State : 0|8@1+ (1,0) [0|0] "{text}" ECU\n'
        f'CM_ SG_ 1 State "{text}";\nVAL_ 1 State 0 "<b>x</b>" 1 "&lt;<br>" 2 "{text}";\n'
    )
    frames = [(n / 10, (0, 1, 0, bytes([n // 30]))) for n in range(90)]
    details = {"steps": [{"time": 1.0, "text": text}], "dtcs": {text: "0x08"}}
    run = stored(tmp_path / "night", frames=frames, details=details)
    with show(browser, write_view(run, lang="zh", dbc=[str(dbc)])) as shown:
        page = shown.page
        assert page.inner_text("#marks").count(text) == 2
        shown.add("Lamp.State")
        assert page.inner_text("#found").count(text) == 3
        assert page.inner_text(".row.selected output") == f"{text} (2)"
        ticks = page.locator(".row.selected .ytick text").all_text_contents()
        assert ticks == ["<b>x</b>", "&lt;<br>", f"{text[:8]}…"]
        assert page.locator("#mine").count() == 0
        assert shown.trouble == []


def test_a_spike_and_a_gap_show_however_far_out_the_zoom_is(browser, tmp_path):
    (dbc := tmp_path / "own.dbc").write_text(
        'BU_: ECU\nBO_ 1 Fast: 1 ECU\n SG_ Level : 0|8@1+ (1,0) [0|0] "" ECU\n'
    )
    kept = (n for n in range(9000) if not 6000 < n < 6200)
    frames = [(n / 1000, (0, 1, 0, bytes([200 * (n == 4321)]))) for n in kept]
    with show(browser, write_view(stored(tmp_path / "a", frames=frames), dbc=[str(dbc)])) as shown:
        shown.add("Level")
        x, y = shown("(({ x, y }) => [x, y])(selectedRow().plot.data[0])")
        assert len(x) < 3000
        assert (x[y.index(200)], x[y.index(None)], y.count(None)) == (4.321, 6.2, 1)
        assert shown("[6.0, 6.15].map((t) => selectedRow().curves[0].signal.reading(t))") == [
            "0",
            "–",
        ]


def test_a_second_run_and_a_run_that_never_began_are_drawn(browser, tmp_path):
    track = session(tmp_path, "track", {"ldp-left": [drift(lowest=-0.1)]})
    with show(browser, write_view(track, stored(tmp_path / "a", drift(lowest=-0.45)))) as shown:
        assert cursor(shown) == pytest.approx(when(-0.45 + 0.125) + 0.5, abs=0.011)  # B failed
        assert "B Left front tyre\n−0.450 m" in shown.page.locator(".row").first.inner_text()
        shown.press(" ", "]", "[", "-", "End", "ArrowDown", "Delete", "f", "?", "?")
        assert shown.trouble == []

    with show(browser, write_view(stored(tmp_path / "b", Trace({})))) as shown:
        shown.press(" ", "]", ".", "+", "ArrowDown", "f", "/", "Enter")
        assert "Error" in shown.page.inner_text("h1")
        assert shown.trouble == []
