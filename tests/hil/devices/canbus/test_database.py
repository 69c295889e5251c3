import cantools
import pytest

from hil.base.errors import InputError
from hil.base.shipped import DBC
from hil.devices.canbus.database import load_database, signal_layout, start_value

CLEAN = """VERSION ""

NS_ :
    CM_
    BA_DEF_

BS_:

BU_: Car Ecu

BO_ 256 First: 8 Car
 SG_ Mode M : 0|2@1+ (1,0) [0|3] "" Ecu
 SG_ Heat m1 : 15|12@0- (0.5,-40) [-40|200] "°C" Ecu,Car
 SG_ Ratio m2 : 8|32@1- (1,0) [0|0] "" Ecu

//HERE
BO_ 2147484160 Second: 12 Ecu
 SG_ Lamp : 3|1@1+ (1,0) [0|1] "" Car

CM_ SG_ 256 Heat "Two lines; the second looks like a statement:
BO_ 1 Ghost: 8 Car, and \\"quotes\\"";
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN_FD";
BA_DEF_ SG_ "GenSigStartValue" INT 0 65535;
BA_DEF_ SG_ "SystemSignalLongSymbol" STRING ;
BA_DEF_DEF_ "GenMsgCycleTime" 100;
BA_ "GenMsgCycleTime" BO_ 256 20;
BA_ "VFrameFormat" BO_ 2147484160 1;
BA_ "GenSigStartValue" SG_ 256 Heat 2047;
BA_ "SystemSignalLongSymbol" SG_ 2147484160 Lamp "LampOfTheLongName";
VAL_ 256 Mode 1 "heat" 2 "ratio" ;
SIG_VALTYPE_ 256 Ratio : 1;
"""
HERE = CLEAN[: CLEAN.index("//HERE")].count("\n") + 1


def essence(messages):
    return [
        (
            *(m.name, m.frame_id, m.is_extended_frame, m.is_fd, m.length, m.cycle_time, m.senders),
            [
                (
                    *(signal_layout(s), s.unit, s.raw_initial or 0, s.comment, s.receivers),
                    *(s.is_multiplexer, s.multiplexer_signal, s.multiplexer_ids),
                    {raw: str(name) for raw, name in (s.choices or {}).items()},
                )
                for s in m.signals
            ],
        )
        for m in messages
    ]


EXPECTED = essence(cantools.database.load_string(CLEAN, "dbc").messages)


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8", name="a.dbc"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_database(tmp_path / name)

    return read


@pytest.mark.parametrize(
    ("name", "messages", "signals"),
    [
        ("vw_mqb", 113, 1348),
        ("hyundai_can", 146, 1325),
        ("hyundai_canfd_generated", 86, 687),
        ("toyota_new_mc_pt_generated", 55, 330),
        ("toyota_adas", 33, 179),
        ("gb2312_easydbc", 30, 186),
    ],
)
def test_real_files_load_with_their_true_counts(real_data, name, messages, signals):
    loaded = load_database(real_data / f"dbc/{name}.dbc").messages
    assert (len(loaded), sum(len(m.signals) for m in loaded)) == (messages, signals)
    if name.startswith("gb"):
        assert "工作模式指令" in str(essence(loaded))


@pytest.mark.parametrize("name", ["vw_mqb", "hyundai_canfd_generated", "gb2312_easydbc"])
def test_real_files_that_cantools_can_read_are_read_alike(real_data, name):
    path = real_data / f"dbc/{name}.dbc"
    encoding = "gb18030" if name.startswith("gb") else "utf-8"
    theirs = cantools.database.load_file(path, strict=False, encoding=encoding)
    assert essence(load_database(path).messages) == essence(theirs.messages)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gb18030"])
def test_a_clean_file_reads_as_cantools_reads_it_in_any_encoding(load, encoding):
    database = load(CLEAN.replace("\n", "\r\n"), encoding)
    assert (essence(database.messages), database.warnings) == (EXPECTED, [])


@pytest.mark.parametrize(
    "line",
    [
        'CM_ 256 "no kind of object";',
        'CM_ SG_ 256 "no signal";',
        'CM_ SG_ 256 Gone "no such signal";',
        'CM_ BO_ 256 "never closed;',
        'CM_ BO_ 256 "a 5" screen";',
        'CM_ BO_ 256 "no semicolon"',
        'BA_ "GenMsgCycleTime" BO_ 256;',
        'BA_ "GenMsgCycleTime" BO_ 999 10;',
        'BA_ "GenSigStartValue" SG_ 256 Mode "high";',
        "BA_DEF_ BO_ Unquoted INT 0 1;",
        'VAL_ 256 Heat 0 "a" 1;',
        'VAL_ 256 Heat zero "a";',
        "VAL_ 256 Heat NoSuchTable;",
        "VAL_TABLE_ 0;0",
        "<<<<<<< HEAD",
    ],
)
def test_a_malformed_line_is_named_and_changes_nothing_else(load, line):
    database = load(CLEAN.replace("//HERE", line))
    assert essence(database.messages) == EXPECTED
    assert [warning.split(".dbc:")[1].split(":")[0] for warning in database.warnings] == [str(HERE)]


def test_a_value_table_without_its_semicolon_is_kept(load):
    database = load(CLEAN.replace('"ratio" ;', '"ratio"'))
    assert (essence(database.messages), len(database.warnings)) == (EXPECTED, 1)


@pytest.mark.parametrize(
    "line",
    [
        ' SG_ Odd : 40|8@2+ (1,0) [0|1] "" Ecu',
        ' SG_ Odd : 40|8@1 (1,0) [0|1] "" Ecu',
        ' SG_ Odd : 40|8@1+ (0,5,0) [0|1] "" Ecu',
        ' SG_ Odd : 40|8@1+ (1e999,0) [0|1] "" Ecu',
        "BO_ 0x101 Odd: 8 Car",
        "SIG_VALTYPE_ 256 Heat : float;",
        "SG_MUL_VAL_ 256 Heat Mode 0-4000000000;",
    ],
)
def test_a_layout_in_doubt_is_refused_by_its_line(load, line):
    with pytest.raises(InputError, match=rf"a\.dbc:{HERE}: "):
        load(CLEAN.replace("//HERE", line))


@pytest.mark.parametrize("garbled", ["B0_ 2147484160", "// BO_ 2147484160"])
def test_signals_of_a_garbled_message_do_not_join_the_one_above(load, garbled):
    with pytest.raises(InputError, match="follows no BO_"):
        load(CLEAN.replace("BO_ 2147484160 Second", f"{garbled} Second"))


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (' SG_ Over : 1|2@1+ (1,0) [0|1] "" Ecu', "First.Over overlaps Mode"),
        (' SG_ Out : 60|8@1+ (1,0) [0|1] "" Ecu', "does not fit the message's 8 bytes"),
        (' SG_ Out : 56|8@0+ (1,0) [0|1] "" Ecu', "does not fit the message's 8 bytes"),
        (' SG_ Flat : 56|8@1+ (0,0) [0|1] "" Ecu', "its scale is 0"),
        ("BO_ 4096 Wide: 8 Car", "read as extended"),
        ("BO_ 256 Twin: 8 Car", "same id"),
    ],
)
def test_a_flaw_in_a_readable_layout_is_a_warning(load, line, warning):
    warnings = load(CLEAN.replace("//HERE", line)).warnings
    assert any(f":{HERE}: " in each and warning in each for each in warnings)


def test_a_default_start_value_applies_and_one_that_does_not_fit_is_zero(load):
    database = load(CLEAN + 'BA_DEF_DEF_ "GenSigStartValue" 3;')
    starts = {s.name: start_value(s) for m in database.messages for s in m.signals}
    assert starts == {"Mode": 3, "Heat": 2047, "Ratio": 3, "LampOfTheLongName": 0}
    assert "does not fit its bits" in database.warnings[0]


@pytest.mark.parametrize("kind", ["kcd", "sym"])
def test_other_formats_load(load, kind):
    source = cantools.database.load_file(DBC / "adas.dbc")
    loaded = load(getattr(source, f"as_{kind}_string")(), name=f"a.{kind}").messages
    assert {(m.name, m.frame_id, len(m.signals)) for m in loaded} == {
        (m.name, m.frame_id, len(m.signals)) for m in source.messages
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.dbc", ""),
        ("a.dbc", "time,speed\n0,1\n"),
        ("a.arxml", "<AUTOSAR"),
        ("a.kcd", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'),
    ],
)
def test_what_is_no_database_is_refused(load, name, text):
    with pytest.raises(InputError, match=name):
        load(text, name=name)


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "a.dbc").open("wb") as file:
        file.truncate(51 << 20)
    with pytest.raises(InputError, match="limit of 50 MB"):
        load_database(tmp_path / "a.dbc")
