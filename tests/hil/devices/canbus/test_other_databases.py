"""Databases as other tools and people write them."""

import pytest

from hil.base.errors import InputError
from hil.devices.canbus.database import layouts, load_database
from tests.hil.devices.canbus.arxml_files import arxml, container, frame, pdu
from tests.hil.track.logger_files import FOREIGN


def loaded(folder, name, text, cluster=None):
    (folder / name).write_text(text)
    return load_database(folder / name, cluster)


@pytest.mark.parametrize(
    ("rest", "warnings"),
    [
        ('[0|2.7E+4161] "m" A', 1),
        ('[-inf|inf] "m" A', 1),
        ('[|] "m" A', 1),
        ('"m" A', 1),
        ("[0|0]", 0),
        ('[-1.7E+308|1.7E+308] "m" Front-Radar,A', 0),
    ],
)
def test_a_range_unit_or_receiver_is_no_reason_to_refuse_a_dbc(tmp_path, rest, warnings):
    text = f"BO_ 256 Front-Gap: 8 A, B\n SG_ Gap.x : 8|8@1+ (0.01,0) {rest}\n"
    database = loaded(tmp_path, "a.dbc", text + 'VAL_ 256 Gap.x 255 "SNA" ;\n')
    (layout,) = layouts(database.messages[0])
    assert (layout.name, layout.start, layout.raw_range) == ("Gap.x", 8, (0, 255))
    assert len(database.warnings) == warnings


def test_a_signal_of_no_bits_is_skipped(tmp_path):
    database = loaded(tmp_path, "a.dbc", 'BO_ 1 M: 8 A\n SG_ S : 0|0@1+ (1,0) [0|0] "" A\n')
    assert not database.messages[0].signals and "a.dbc:2: skipped S" in database.warnings[0]


@pytest.mark.parametrize("at", [(0, 4), (4, 1)])
def test_each_pdu_of_a_frame_lies_where_it_is_mapped(tmp_path, at):
    both = frame("Both", 0x100, 8, pdu("Speed", 2), pdu("Lamp", 1), bytes_at=at)
    late = frame("Late", 0x101, 8, pdu("Gap", 1), bytes_at=[3])
    database = loaded(tmp_path, "a.arxml", arxml({"Chassis": [both, late]}))
    found = {(m.name, s.name): s.start for m in database.messages for s in m.signals}
    assert len(database.messages) == 2 and not database.warnings
    assert found == {
        ("Both", "SpeedValue"): 8 * at[0],
        ("Both", "LampValue"): 8 * at[1],
        ("Late", "GapValue"): 24,
    }


def test_a_container_that_cannot_be_read_is_named(tmp_path, capfd):
    box = container("Pdus", 32, [pdu("Speed", 2, header=1)], "LONG-HEADER")
    database = loaded(tmp_path, "a.arxml", arxml({"Chassis": [frame("Box", 1, 32, box)]}))
    assert '"Box" Uses "LONG-HEADER"' in database.warnings[0]
    assert capfd.readouterr() == ("", "")


def test_a_cluster_has_only_its_own_messages():
    path = FOREIGN / "two-clusters.arxml"
    assert load_database(path).clusters == ["Chassis", "Body"]
    assert [message.name for message in load_database(path, "Body").messages] == ["Window"]
    with pytest.raises(InputError, match=r'no cluster "Bdy". Did you mean "Body"'):
        load_database(path, "Bdy")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("<HEADER-TYPE>SHORT-HEADER</HEADER-TYPE>", "", "a part that ARXML files need is missing"),
        ("</AUTOSAR>", "", r"its XML is malformed \(no element found: line"),
        ("/P/Motion<", "/P/Gone<", "dangling reference"),
    ],
)
def test_a_broken_arxml_is_refused_in_plain_words(tmp_path, old, new, said):
    with pytest.raises(InputError, match=said):
        loaded(tmp_path, "a.arxml", (FOREIGN / "container.arxml").read_text().replace(old, new))


def test_sym_5_is_read_and_an_older_version_is_refused_by_name(tmp_path):
    text = (FOREIGN / "v5.sym").read_text()
    (message,) = loaded(tmp_path, "a.sym", text).messages
    assert (message.frame_id, message.decode(b"\x20\x1c" + bytes(6))) == (0x100, {"Speed": 72})
    with pytest.raises(InputError, match="It is SYM 4"):
        loaded(tmp_path, "a.sym", text.replace("=5.0", "=4.0"))
