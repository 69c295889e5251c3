"""The manual's checksum rules, against the code of the package opendbc."""

import random
import re
from pathlib import Path

import pytest

from hil.base.errors import InputError
from tests.manual import page

opendbc = pytest.importorskip("opendbc")
CANPacker = pytest.importorskip("opendbc.can").CANPacker


@pytest.fixture
def seal(wire):
    """Of a message of one of opendbc's files, by the manual's rule of this name."""

    def load(dbc, message, rule, *change):
        text = re.search(rf"\| {rule} \| `(.*?)`", page("can.md"))[1]
        text = text.replace(*change) if change else text
        source = opendbc.get_generated_dbcs().get(dbc) or Path(opendbc.DBC_PATH, f"{dbc}.dbc")
        config = wire(source, f"send: {{{message}: {{cycle_ms: 10, checksum: {text}}}}}")
        checksum = config.wiring.sent[0].checksum
        return lambda data: checksum.seal(checksum.field.write(data, 0))

    return load


@pytest.mark.parametrize(
    ("dbc", "rule", "length", "change"),
    [
        ("honda_civic_touring_2016_can_generated", "Honda", 5, ()),
        ("honda_civic_touring_2016_can_generated", "Honda", 8, ()),
        ("honda_civic_hatchback_ex_2017_can_generated", "Honda", 8, ("start: 8", "start: 11")),
        *(
            ("hyundai_canfd_generated", "Hyundai CAN FD, 16 bytes", length, ("0x041D", end))
            for length, end in ((8, "0x5F29"), (16, "0x041D"), (24, "0x819D"), (32, "0x9F5B"))
        ),
    ],
)
def test_frames_that_opendbc_packs_are_sealed_alike(seal, dbc, rule, length, change):
    packer, draw, extended = CANPacker(dbc), random.Random(1), "start: 11" in change
    message = next(
        each
        for each in packer.dbc.msgs.values()
        if each.size == length and "CHECKSUM" in each.sigs and (each.address > 0x7FF) == extended
    )
    ours = seal(dbc, message.name, rule, *change)
    for _ in range(50):
        signals = message.sigs.values()
        values = {s.name: draw.getrandbits(min(s.size, 30)) * s.factor + s.offset for s in signals}
        data = packer.make_can_msg(message.name, 0, values)[1]
        assert ours(data) == data


def test_fords_rule_adds_bytes_and_small_signals(seal):
    ours = seal("ford_lincoln_base_pt", "BrakeSysFeatures", "Ford BrakeSysFeatures")
    for data in map(random.Random(1).randbytes, [8] * 50):
        assert (
            ours(data)[3] == (255 - data[0] - data[1] - (data[2] >> 6) - (data[2] >> 2 & 15)) % 256
        )


def test_gms_rule_weighs_whole_values(seal):
    from opendbc.car.gm.gmcan import create_steering_control

    dbc = "gm_global_a_powertrain_generated"
    ours = seal(dbc, "ASCMLKASteeringCmd", "GM ASCMLKASteeringCmd")
    for count, torque in enumerate(range(-300, 301, 37)):
        data = create_steering_control(CANPacker(dbc), 0, torque, count % 4, count % 3 > 0)[1]
        assert ours(data) == data


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("RollingCounter", "RollingCount"), 'Did you mean "RollingCounter"'),
        (("RollingCounter", "LKASteeringCmdChecksum"), "is the checksum itself"),
        (("negate: true", "covers: [0]"), "Leave covers and without out"),
    ],
)
def test_a_wrong_rule_over_signals_is_refused(seal, change, words):
    with pytest.raises(InputError, match=words):
        seal(
            "gm_global_a_powertrain_generated",
            "ASCMLKASteeringCmd",
            "GM ASCMLKASteeringCmd",
            *change,
        )
