"""Text that Windows saved in a code page."""

import pytest

from hil.base.files.document import read_document


def description(folder, text, page, head=""):
    (folder / "bench.yaml").write_bytes(f"{head}description: {text}\n".encode(page))
    return read_document(folder / "bench.yaml").data["description"]


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Стенд для проверки", "cp1251"),
        ("Скорость", "cp1251"),
        ("車線維持の試験", "cp932"),
        ("表示", "cp932"),
        ("テスト", "cp932"),
        ("차선 유지 시험", "cp949"),
        ("车道保持试验", "gbk"),
        ("左", "gbk"),
        ("車道保持試驗", "big5"),
        ("Größe", "cp1252"),
        ("20 °C, 3 m/s²", "cp1252"),
    ],
)
def test_each_code_page_is_recognised(tmp_path, text, page):
    assert description(tmp_path, text, page) == text


def test_a_guess_is_named_and_a_comment_settles_it(tmp_path, caplog):
    assert description(tmp_path, "속도", "cp949", "# encoding: cp949\n") == "속도"
    assert description(tmp_path, "20 °C", "cp1252") == "20 °C"
    assert not caplog.text
    description(tmp_path, "속도", "cp949")  # which is also two Chinese characters
    assert "bench.yaml is not valid UTF-8, and its encoding is guessed" in caplog.text


def test_one_stray_byte_does_not_garble_the_rest(tmp_path, caplog):
    path = tmp_path / "bench.yaml"
    path.write_bytes("description: Prüfstand für Größe 5".encode() + b"\xb0")
    assert read_document(path).data["description"] == "Prüfstand für Größe 5°"
    assert "stray cp1252 bytes" in caplog.text
