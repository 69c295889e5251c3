"""cantools is the independent encoder and decoder."""

import json
import math
import random
import struct
from collections import Counter, defaultdict

import cantools
import pytest

from hil.base.errors import InputError
from hil.base.shipped import DBC
from hil.devices.canbus.codec import Decoder, Encoder
from hil.devices.canbus.database import layouts, load_database, start_value
from hil.devices.canbus.scheduler import Scheduler
from hil.devices.canbus.wiring import Binding, WiredMessage
from hil.schema.mapping import Conversion

MS = 1_000_000
ODD = """BU_: Car Ecu
BO_ 1 Floats: 16 Car
 SG_ Little : 0|32@1- (1,0) [0|0] "m" Ecu
 SG_ Big : 39|32@0- (0.5,2) [0|0] "m" Ecu
 SG_ Double : 71|64@0- (1,0) [0|0] "m" Ecu
BO_ 2147483650 Nested: 4 Car
 SG_ Top M : 0|2@1+ (1,0) [0|0] "" Ecu
 SG_ Sub m1M : 2|2@1+ (1,0) [0|0] "" Ecu
 SG_ A m0 : 15|12@0- (0.1,0) [0|0] "m" Ecu
 SG_ B m0 : 8|16@1+ (0.1,0) [0|0] "m" Ecu
 SG_ C m2 : 8|16@1- (0.1,0) [0|0] "m" Ecu
 SG_ Always : 24|8@1+ (1,0) [0|0] "" Ecu
BO_ 3 Objects: 4 Car
 SG_ Index M : 0|4@1+ (1,0) [0|0] "" Ecu
 SG_ Range01 m1 : 8|12@1+ (0.1,0) [0|0] "m" Ecu
 SG_ Range02 m2 : 8|12@1+ (0.1,0) [0|0] "m" Ecu
BO_ 4 Body: 4 Car
 SG_ Speed : 0|8@1+ (1,0) [0|100] "m/s" Ecu
 SG_ Old : 4|8@1+ (1,0) [0|255] "" Ecu
 SG_ Turn : 16|2@1+ (1,0) [0|3] "" Ecu
 SG_ Fuel : 24|8@1+ (1,0) [0|100] "" Ecu
BO_ 5 Reply: 1 Ecu
BO_ 6 Event: 1 Car
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 1000;
BA_DEF_DEF_ "GenMsgCycleTime" 20;
BA_ "GenMsgCycleTime" BO_ 6 0;
BA_DEF_ SG_ "GenSigStartValue" INT 0 1000;
BA_ "GenSigStartValue" SG_ 4 Old 255;
BA_ "GenSigStartValue" SG_ 4 Fuel 254;
VAL_ 4 Turn 1 "left" 2 "right" 3 "none";
VAL_ 3 Range01 4095 "empty";
SIG_VALTYPE_ 1 Little : 1;
SIG_VALTYPE_ 1 Big : 1;
SIG_VALTYPE_ 1 Double : 2;
SG_MUL_VAL_ 2147483650 Sub Top 1-1;
SG_MUL_VAL_ 2147483650 A Top 0-0;
SG_MUL_VAL_ 2147483650 B Sub 0-0;
SG_MUL_VAL_ 2147483650 C Sub 2-3;
"""


def pages_compared(path):
    """Every page of every message, with each signal bound, less those that overlap another."""
    draw, compared = random.Random(1), 0
    for message in load_database(path).messages:
        pairs = list(zip(message.signals, layouts(message), strict=True))
        length, kept = message.length, []
        for signal, layout in pairs:
            if not any(o.mask(length) & layout.mask(length) and o.meets(layout) for _, o in kept):
                kept.append((signal, layout))
        theirs = cantools.database.can.Message(1, "m", length, [s for s, _ in kept], strict=False)
        bindings = tuple(
            Binding(s.name, at, Conversion()) for s, at in kept if not s.is_multiplexer
        )
        resting = tuple((at, start_value(s)) for s, at in kept)
        wired = WiredMessage("m", 0, 1, False, False, length, 1, 1, bindings, resting)
        for page in {(), *(tuple((m, max(raws)) for m, raws in at.when) for _, at in kept)}:
            if any(
                s.is_multiplexer and s.name not in dict(page)
                for s, at in kept
                if all(dict(page).get(name) in raws for name, raws in at.when)
            ):
                continue
            encode = Encoder(wired, saturated := Counter(), page)
            held = [b.signal for b in bindings if encode.holds(b.signal)]
            for share in (0, 1, *(draw.random() for _ in range(8))):
                values = {}
                for signal in held:
                    low, high = (max(min(end, 2**40), -(2**40)) for end in signal.raw_range)
                    raw = low + (high - low) * (share if share in (0, 1) else draw.random())
                    values[signal.name] = raw * signal.scale + signal.offset
                data = encode(values)
                assert data == theirs.encode(values | dict(page), strict=False), message.name
                decoded = theirs.decode(data, decode_choices=False)
                assert Decoder(wired)(data) == pytest.approx({n: decoded[n] for n in values})
            assert not saturated
            compared += 1
    return compared


def test_real_messages_are_encoded_byte_for_byte_as_cantools_does(real_data):
    assert sum(map(pages_compared, (real_data / "dbc").glob("*.dbc"))) >= 463


def test_so_are_floats_nested_multiplexers_and_the_shipped_files(tmp_path):
    (tmp_path / "odd.dbc").write_text(ODD)
    assert pages_compared(tmp_path / "odd.dbc") == 9
    assert all(map(pages_compared, DBC.glob("*.dbc")))


def sent(config, ticks=1, **values):
    scheduler = Scheduler(config.wiring.sent, 20 * MS)
    given = defaultdict(float, values)
    frames = [f for tick in range(ticks) for f in scheduler.due(tick * 20 * MS, given)]
    return [frame[3].hex() for frame in frames], scheduler.saturated


@pytest.mark.parametrize(
    ("link", "speed", "raw", "counted"),
    [
        ("Speed", 5, "05", 0),
        ("Speed", 130, "64", 1),
        ("Speed", -math.inf, "00", 1),
        ("Speed", math.nan, "00", 1),
        ("{signal: Speed, limits: [0, 255]}", 130, "82", 0),
        ("{signal: Speed, limits: [0, 255], invalid: [0xFF, 0xFE]}", 300, "fd", 1),
        ("{signal: Speed, invalid: 0xFF}", math.nan, "ff", 1),
    ],
)
def test_a_value_is_cut_to_its_range_and_wins_over_start_values(wire, link, speed, raw, counted):
    frames, saturated = sent(wire(ODD, f"send: {{Body: {{map: {{speed: {link}}}}}}}"), speed=speed)
    assert (frames, saturated["speed"]) == ([f"{raw}0f00fe"], counted)


def test_a_float_is_cut_to_what_its_bits_hold(wire):
    frames, _ = sent(wire(ODD, "send: {Floats: {map: {sign_x: Little}}}"), sign_x=1e300)
    assert frames[0][:8] == struct.pack("<I", 0x7F7FFFFF).hex()


def test_constants_may_be_codes_outside_the_range(wire):
    config = wire(ODD, "send: {Body: {raw: {Speed: 0xF0}, constants: {Fuel: 255, Turn: none}}}")
    assert sent(config)[0] == ["f00f03ff"]


@pytest.mark.parametrize(("left", "right", "raw"), [(0, 0, "03"), (1, 0, "01"), (0, 1, "02")])
def test_two_indicators_share_one_signal(wire, left, right, raw):
    links = {
        f"indicator_{side}": {"signal": "Turn", "table": {side: 1, "none": 0}}
        for side in ("left", "right")
    }
    config = wire(ODD, f"send: {{Body: {{map: {json.dumps(links)}}}}}")
    assert sent(config, indicator_left=left, indicator_right=right)[0][0][4:6] == raw


def test_pages_take_turns_unless_a_constant_holds_one(wire):
    mapping = "map: {sign_x: A, sign_y: C, speed: Always}"
    values = {"sign_x": -0.1, "sign_y": 25.6, "speed": 7}
    frames, _ = sent(wire(ODD, f"send: {{Nested: {{{mapping}}}}}"), 4, **values)
    assert frames == ["01000007", "09000107", "00fff007", "01000007"]
    held = wire(ODD, f"send: {{Nested: {{{mapping}, constants: {{Top: 0}}}}}}")
    assert sent(held, 2, **values)[0] == ["00fff007"] * 2


def test_polar_slots_fill_a_multiplexed_message_and_an_empty_one_says_so(wire):
    link = '"object_{n}_range": {signal: "Range{n:02d}", invalid: 4095}'
    config = wire(ODD, f"send: {{Objects: {{slots: 2, first: 1, map: {{{link}}}}}}}")
    assert sent(config, object_0_valid=1, object_0_range=25.7)[0] == ["01010100", "02ff0f00"]


def test_slots_share_signals_under_a_number(wire):
    config = wire(ODD, 'send: {Body: {slots: 2, slot_signal: Turn, map: {"object_{n}_id": Fuel}}}')
    assert [f[4:] for f in sent(config, object_0_id=7, object_1_id=9)[0]] == ["0007", "0109"]


def test_toyota_radar_tracks_decode_with_cantools(wire, real_data):
    path = real_data / "dbc/toyota_adas.dbc"
    config = wire(
        path,
        "send:\n  TRACK_A_{n}:\n    slots: 16\n    cycle_ms: 20\n    map:\n"
        "      object_{n}_x: LONG_DIST\n      object_{n}_y: {signal: LAT_DIST, scale: -1}\n",
    )
    frames, _ = sent(config, object_15_x=42.0, object_15_y=2.0)
    track = cantools.database.load_file(path).decode_message(0x21F, bytes.fromhex(frames[15]))
    assert (track["LONG_DIST"], track["LAT_DIST"]) == (42, -2)


@pytest.mark.parametrize(
    ("restbus", "names"),
    [
        ("{ecu: Ecu}", "Body Floats Nested Objects"),
        ("{ecu: Ecu, without: '*s', cycle_ms: 100}", "Body Nested Event"),
        ("{messages: [Nested, 'B*']}", "Body Nested"),
    ],
)
def test_the_restbus_is_what_nobody_else_sends(wire, restbus, names):
    wiring = wire(ODD, "send: {Body: {map: {speed: Speed}}}", f"restbus: {restbus}").wiring
    assert [message.name for message in wiring.sent] == names.split()
    assert any("no cycle time: Event" in w for w in wiring.warnings) == (restbus == "{ecu: Ecu}")


@pytest.mark.parametrize(
    ("rest", "bus", "message"),
    [
        ("", "restbus: {ecu: ECUU}", 'Did you mean "Ecu"?'),
        ("", "restbus: {messages: Bodi}", 'Did you mean "Body"?'),
        ("", "restbus: {messages: Event}", "no cycle time"),
        ("send: {Body: {map: {speed: Speed, ignition: Old}}}", "", "in the same bits"),
        ('send: {Body: {slots: 2, map: {"object_{n}_id": Fuel}}}', "", "Add `slot_signal:`"),
        ("send: {Body: {map: {speed: Speed}, counter: Old}}", "", "lies in the counter"),
        ("send: {Body: {map: {speed: Speed}, e2e: {profile: 2, data_id: 1}}}", "", "lies in the"),
        ("send: {Body: {map: {ignition: {signal: Turn, table: {4: 1}}}}}", "", "does not fit"),
        ("send: {Body: {raw: {Turn: 4}}}", "", "does not fit"),
        ("send: {Objects: {map: {ignition: Index}}}", "", "selects the page"),
        ("send: {Body: {e2e: {profile: 4, data_id: 1}}}", "", "needs 12 bytes"),
        ("send: {Body: {e2e: {profile: 2, data_id: [1, 2]}}}", "", "a list of 16"),
        ("send: {Body: {counter: {signal: Turn, last: 4}}}", "", "last <= 3"),
        ("send: {Body: {checksum: {signal: Fuel, kind: summ}}}", "", 'Did you mean "sum"?'),
        ("send: {Body: {checksum: {signal: Fuel, kind: sum, covers: 4}}}", "", "bytes 0 to 3"),
    ],
)
def test_a_wiring_mistake_is_named_with_its_line(wire, rest, bus, message):
    with pytest.raises(InputError, match=rf"bench\.yaml:{3 if rest else 2}: ") as raised:
        wire(ODD, rest, bus)
    assert message in str(raised.value)


@pytest.mark.parametrize(("bus", "fd"), [("", [True, False]), ("all_fd: true", [True, True])])
def test_a_long_message_is_can_fd_and_a_short_one_on_request(wire, bus, fd):
    assert [m.fd for m in wire(ODD, "send: {Floats: {}, Body: {}}", bus).wiring.sent] == fd
