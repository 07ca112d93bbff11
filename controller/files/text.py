"""Text files, however an editor or a spreadsheet saved them."""

import codecs
import contextlib
import os
import re
import stat
from pathlib import Path

from controller.errors import InputError

MAX_TEXT_BYTES = 64 * 2**20
_SAMPLE_BYTES = 2**20
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "cp866", "mac_roman", "cp932", "gb18030", "cp949", "cp950"),
]
# The two-byte codes of everyday characters. Korean's all lie within those of Chinese.
_HANGUL = rb"[\xb0-\xc8\xa1\xa3][\xa1-\xfe]"
_HANZI = rb"[\xb0-\xd7\xa1\xa3][\xa1-\xfe]"
_IDEOGRAPH = "[\u4e00-\u9fff\uf900-\ufaff]"
_SURELY_KOREAN = 12  # two Chinese characters in five lie outside Korean's codes
_NOT_TEXT = (
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"%PDF-", "a PDF"),
    (b"{\\rtf", "rich text"),
)


def read_text(path: Path) -> str:
    """The file's text, with "\\n" for every line end and no byte-order mark."""
    data = read_bytes(path, MAX_TEXT_BYTES)
    encoding = detect_encoding(path, data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = len((data[: error.start].decode(encoding, "replace") + ".").splitlines())
        raise InputError(
            f"{path}: line {line} is not in {encoding} like the rest; "
            "type it again, and save the file as UTF-8"
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    in_doubt = encoding == "cp949" and len(re.findall(_HANGUL, data)) < _SURELY_KOREAN
    if in_doubt and "°" not in text and _only(_HANGUL, data):
        for line, words in enumerate(text.split("\n"), 1):
            if not re.sub(r"#[^\"']*$", "", words).isascii():
                raise InputError(
                    f"{path}: line {line} is in a code page that could be Chinese or Korean; "
                    "save the file as UTF-8"
                )
    return text


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            if status.st_size <= max_bytes:
                # A pipe has no size to check beforehand.
                data = file.read(-1 if stat.S_ISREG(status.st_mode) else max_bytes + 1)
                if len(data) <= max_bytes:
                    return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); check the path and its permissions"
        ) from None
    raise InputError(
        f"{path}: is over the limit of {max_bytes // 2**20:,} MiB; "
        "check that it is the right file, or export less"
    )


def detect_encoding(path: Path, data: bytes) -> str:
    """The codec that reads `data`. Raises InputError if it is not text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for mark, kind in _NOT_TEXT:
        if data.startswith(mark):
            raise InputError(f"{path}: is {kind}; unpack it, or save it as plain text")
    sample = data[:_SAMPLE_BYTES]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if sample[high::2].count(0) > len(sample) / 4 > 10 * sample[low::2].count(0):
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample.rstrip(b"\0"))) > len(sample) / 100:
        raise InputError(f"{path}: is not a text file; check that it is the right one")
    # Another encoding is hardly ever valid UTF-8 by chance; a stray byte does not change that.
    text = codecs.utf_8_decode(sample, "replace", len(data) == len(sample))[0]
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if text.count("\ufffd") * 4 <= beyond_ascii else _code_page(sample)


def _code_page(sample: bytes) -> str:
    """A degree sign is better evidence than the statistics of a few accented words."""
    pages = [page for page in _CODE_PAGES if re.search(_degrees(page), sample)] or _CODE_PAGES
    if len(pages) == 1:
        return pages[0]
    if "cp1252" in pages and not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in sample.splitlines() if not line.isascii()]
    guesses = from_bytes(b"\n".join(lines[:200]), cp_isolation=list(pages))
    for guess in guesses:
        # Korean is written in Hangul; Chinese characters among it mean the wrong page.
        if guess.encoding != "cp949" or not re.search(_IDEOGRAPH, str(guess)):
            return guess.encoding
        if "gb18030" in pages and _only(_HANZI, sample):
            return "gb18030"
    return pages[0]


def _only(character: bytes, data: bytes) -> bool:
    return re.sub(character, b"", data).isascii()


def _degrees(page: str) -> bytes:
    return rb"(?<![\x80-\xff])" + re.escape("°".encode(page)) + rb" ?[CF]\b"


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, so that a crash or a full disk leaves the old file or the new, never half."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(text.encode(errors="replace"))  # /dev/stdout, or a named pipe
        else:
            _replace(Path(os.path.realpath(path)), text.encode(errors="replace"))
    except FileNotFoundError:
        raise InputError(f"{path}: its folder does not exist; create it first") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); choose another path"
        ) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".coldshift-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(path.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def stamp_of(path: Path) -> tuple[int, ...]:
    """It differs whenever the file has changed, come or gone."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
