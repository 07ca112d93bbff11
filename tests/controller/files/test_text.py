import codecs

import pytest

from controller.errors import InputError
from controller.files import text
from controller.files.text import read_text, write_text

TEXT = 'name = "Kühlhaus"\nlimit = "-18 °C"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"],
)
def test_any_usual_saving_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Холодильная камера номер один"), ("gbk", "冷库一号"), ("cp932", "冷凍倉庫")],
)
def test_the_degree_sign_picks_the_code_page(tmp_path, encoding, name):
    written = TEXT.replace("Kühlhaus", name)
    (tmp_path / "a").write_bytes(written.encode(encoding))
    assert read_text(tmp_path / "a") == written


@pytest.mark.parametrize(
    ("encoding", "written"),
    [
        ("gbk", 'name = "冷库一号"'),
        ("gbk", 'name = "青岛海鲜冷库"'),
        ("cp949", 'name = "부산 냉동창고 제일 공장 저온 보관실"'),
        ("cp949", 'name = "a"  # 냉동고'),
    ],
)
def test_chinese_and_korean_are_told_apart(tmp_path, encoding, written):
    (tmp_path / "a").write_bytes(written.encode(encoding))
    assert read_text(tmp_path / "a") == written


@pytest.mark.parametrize(("encoding", "name"), [("gbk", "冷库"), ("cp949", "냉동고")])
def test_a_name_that_could_be_either_is_refused(tmp_path, encoding, name):
    (tmp_path / "a").write_bytes(f'[site]\nname = "{name}"\n'.encode(encoding))
    with pytest.raises(InputError, match=r"line 2 .* Chinese or Korean; save the file as UTF-8"):
        read_text(tmp_path / "a")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (bytes(range(256)) * 4, "not a text file"),
        (b"%PDF-1.7", "is a PDF"),
        (codecs.BOM_UTF16_LE + b"a\0b", "line 1 is not in utf-16"),
        ("äöüé°\nx".encode() + b"\xe9\n", "line 2 is not in utf-8"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def test_missing_folder_and_oversized_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with (tmp_path / "a").open("wb") as file:
        file.truncate(text.MAX_TEXT_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_text(tmp_path / "a")


def test_writing_keeps_permissions_and_links(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, TEXT)
    assert (read_text(real), real.stat().st_mode & 0o777, link.is_symlink()) == (TEXT, 0o600, True)


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(text.os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_text(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "cause"), [("no/a", "does not exist"), ("", "cannot be written")])
def test_an_impossible_target_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_text(tmp_path / name, "new")
