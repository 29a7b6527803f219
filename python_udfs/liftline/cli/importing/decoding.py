"""Bytes to text, and the clean-up that every cell gets."""

import codecs
import re
import unicodedata

from liftline.cli.errors import UserError
from liftline.cli.importing.shapes import listed, quoted

# UTF-32's mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gb18030", "cp949", "cp950"]
# Signs of another code page read as cp1252: a rare character, a run of accents, a sign in a word.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fàáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊÍÎÑÓÔÕÖØÚÜ€£¥°ºª©®™«»‘’“”–—…\xa0]"
    r"|[À-ÿ]{3}|[£¥][^\W\d]|[^\W\d][£¥]"
)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ufeff]")
_FIXED_SPACES = re.compile("[\xa0\u2007\u2009\u202f]")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    known = next(marked, None) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            raise UserError(
                f"Byte {error.start:,} of the file is not {known}. Pass the right --encoding, or "
                "save the file again as UTF-8."
            ) from error
        text = _decode_code_page(data, error.start, notes)
    except (LookupError, UnicodeError) as error:
        raise UserError(
            f"--encoding {known} is not a text encoding. Try utf-8, utf-16 or cp1252."
        ) from error
    return text.removeprefix("\ufeff")


def clean(text: str) -> str:
    """Labels that look the same must be the same, or they would not join."""
    if not (text.isascii() and text.isprintable()):
        text = _FIXED_SPACES.sub(" ", _INVISIBLE.sub("", text))
        text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text))
    return text.strip()


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 5:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(data: bytes, first_fault: int, notes: list[str]) -> str:
    """No file names its code page, so only plainly Western European text is taken unasked."""
    text = data.decode("cp1252", errors="replace")
    if _NOT_WESTERN.search(text):
        raise UserError(_unknown_encoding(data, first_fault))
    words = dict.fromkeys(word for word in re.findall(r"[^\s,;\"|]+", text) if not word.isascii())
    notes.append(
        f"The file is not UTF-8. Read it as Western European (cp1252), which gives "
        f"{listed(words)}. If that is wrong, pass --encoding."
    )
    return text


def _unknown_encoding(data: bytes, first_fault: int) -> str:
    from charset_normalizer import from_bytes

    line = len(data[: first_fault + 1].splitlines())
    lenient = data.decode("utf-8", errors="replace")
    faults = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) >= 2 * faults:
        return (
            f"The file mixes UTF-8 with another encoding on line {line}. Retype the accented "
            "letters there and save it as UTF-8, or pass --encoding if it is all in one code page."
        )
    start = max(data.rfind(mark, 0, first_fault) for mark in b"\r\n,;\t") + 1
    sample = re.split(rb"[\r\n,;\t]", data[start : start + 200])[0]
    guesses = [match.encoding for match in from_bytes(data, cp_isolation=_CODE_PAGES)]
    readings = [
        f"\n  --encoding {name} reads {quoted(sample.decode(name, errors='replace'))}"
        for name in dict.fromkeys([*guesses[:5], "cp1252", "cp1250", "cp1251"])
    ]
    return (
        f"Line {line} is not UTF-8, and the file does not name its encoding. Save it as CSV UTF-8 "
        f"or xlsx, or pass the encoding that reads it right:{''.join(readings)}"
    )
