"""Bytes to text.

A byte-order mark, the zero bytes of UTF-16 and valid UTF-8 each settle the encoding. Anything
else is in a legacy code page, which no file records, so we ask which pages give words of one
language. That is a guess: the caller's `note` hears of it. Where several readings make sense and
nobody is listening, the file is refused.
"""

import codecs
import contextlib
import re
from itertools import islice, pairwise

from simselect.files.faults import FileFault, Note, line_at, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16's mark, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = (
    *("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñüªº", "áàâãçéêíóôõúªº", "àèéìòù"),
    *("åæøé", "åäöé", "éëïöüè", "áéíóúýþæðö", "àèéíïòóúüç", "äöõüšž"),
)
# The letters beyond ASCII that each language uses, by code page, the likeliest page first.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": (
        *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž"),
        *("áéíóöőúüű", "čćđšž", "ăâîşţ"),
    ),
    "cp1254": ("çğıİöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp850": _WESTERN,  # Excel's "CSV (MS-DOS)"
    "mac_roman": _WESTERN,  # and its "CSV (Macintosh)"
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_PUNCTUATION = "\xa0–—‘’“”„«»…•·×°µ€"
_SIGNS = "£¥¢§©®™±²³¼½¾÷‰¿¡"  # these never stand between two letters
_FOREIGN_RUN = re.compile(rb"(?<![@-\xff])[@-\x7f]*+[\x80-\xff][@-\xff]*+")
_WORD = re.compile(r"[^\W\d_²³¼½¾µ]+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MEND = "Save the file as UTF-8, or for a table name its `encoding`, such as cp1252"


def decode(data: bytes, encoding: str | None, note: Note | None) -> str:
    """The text of a file, with every line ending in a line feed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or (_checked(encoding) if encoding else _wide_encoding(data))
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if known:
            raise FileFault(line, f"this is not valid {known} text. {_MEND}") from None
        _refuse_binary(data[:4096].decode("latin-1"))
        text = _in_code_page(data, line, note)
    # Files that were joined end to end hold further marks; DOS ended a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    text = text.replace("\n\ufeff", "\n").rstrip("\x1a\x00")
    _refuse_binary(text)
    return text


def _checked(encoding: str) -> str:
    with contextlib.suppress(LookupError, ValueError):
        name = codecs.lookup(encoding).name
        b"text".decode(name, "replace")  # refuses codecs that are not for text, such as zlib
        if name not in ("punycode", "utf-7") and "escape" not in name:
            return name
    raise FileFault(None, f"{quoted(encoding)} is not an encoding. Try utf-8 or cp1252")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 without a mark: digits and separators leave a zero in every other byte."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 <= len(data[:4096]) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _refuse_binary(text: str) -> None:
    if found := _CONTROL.search(text):
        raise FileFault(
            line_at(text, found.start()),
            f"found the control character {found[0]!r}. Is this a text file?",
        )


def _in_code_page(data: bytes, line: int, note: Note | None) -> str:
    runs = dict.fromkeys(run[0][:200] for run in islice(_FOREIGN_RUN.finditer(data), 2_000))
    sample = b" ".join(runs)
    readings = _latin_readings(sample)
    # A lone accented letter could as well be Cyrillic or Greek.
    sure = len(readings) == 1 and all(
        len(word) > 1 or word.isascii() for word in _WORD.findall(next(iter(readings)))
    )
    readings = readings or _other_reading(sample)
    page = next(iter(readings.values()), None)
    first = next(iter(runs))
    if page and (sure or note):
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(page)
            if note:
                word = quoted(first.decode(page, "replace"))
                note(
                    f"is not in UTF-8 and was read as {page}, so line {line} holds {word}. "
                    f"Is that wrong? {_MEND}"
                )
            return text
    pages = list(dict.fromkeys([*readings.values(), "cp1252", "cp1250", "cp1251"]))[:3]
    choices = ", ".join(f"{quoted(first.decode(name, 'replace'))} in {name}" for name in pages)
    raise FileFault(line, f"the file is not in UTF-8, and its text could be {choices}. {_MEND}")


def _latin_readings(sample: bytes) -> dict[str, str]:
    """The distinct readings that make sense, each with the first page that gives it."""
    readings: dict[str, str] = {}
    for page, languages in _ALPHABETS.items():
        with contextlib.suppress(UnicodeDecodeError):
            text = sample.decode(page)
            # A Western list of places or people often mixes its languages.
            mixed = page == "cp1252" and _is_written_in(text, "".join(_WESTERN[:8]))
            if mixed or any(_is_written_in(text, letters) for letters in languages):
                readings.setdefault(text, page)
    return readings


def _is_written_in(text: str, letters: str) -> bool:
    allowed = set(letters + letters.upper() + _PUNCTUATION + _SIGNS)
    if any(not sign.isascii() and sign not in allowed for sign in set(text)):
        return False
    if re.search(rf"[^\W\d_][{_SIGNS}][^\W\d_]", text):
        return False
    for word in _WORD.findall(text):
        if len(word) > 1 and not any(map(str.isascii, word)):
            return False
        if any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word)):
            return False
    return True


def _other_reading(sample: bytes) -> dict[str, str]:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, enable_fallback=False).best()
    return {str(best): best.encoding} if best else {}
