"""Turn a file, however it was saved or pasted, into clean text with the same line numbers."""

import os
import re
import unicodedata
from codecs import BOM_UTF8
from collections.abc import Callable
from math import inf

from charset_normalizer import from_bytes

from pddl_po.core.diagnostics import Diagnostic, Report, Source
from pddl_po.core.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 20_000_000
LINE_END = r"\r{0,2}\n|[\r\x85\u2028\u2029]"

_WIDE_ENCODINGS = [f"utf_{bits}{order}" for bits in (16, 32) for order in ("", "_le", "_be")]
_ENCODINGS = ["ascii", "utf_8", *_WIDE_ENCODINGS, "latin_1"]
# For the bytes that are not UTF-8, be they a whole file's or those of a pasted comment.
_WINDOWS_1252 = dict(enumerate(bytes(range(0x80, 0x100)).decode("cp1252", "replace"), 0xDC80))
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad"), ""),
    **dict.fromkeys(map(ord, "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"), ""),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, "\xa0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\x85\u2028\u2029"), "\n"),
    **{full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)},
}
_CONTROL = r"[\x00-\x08\x0e-\x1b\x7f-\x9f\ud800-\udfff\ufffd]"
_FENCE = r"(?m)^[ \t]*(?:```|~~~)[^\n()]*$"
_OPENS_WITH_CODE = r"(?i)(?:\s|;[^\n]*)*+(?:[({]|(?:step\s*)?[\d.]+\s*:)"

# Given the stretches of a text before, between and after its Markdown fences, it says which to
# keep; or None if the fences enclose nothing of interest, so that only they are dropped.
StretchFilter = Callable[[list[str]], list[bool] | None]


def read_source(
    path: PathLike, report: Report, clean: Callable[[str, str, Report], Source] | None = None
) -> Source:
    """Read and decode a file. `clean` takes the place of `clean_source`."""
    name = os.fsdecode(path)
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        message = f"cannot read `{name}`: {str(reason).lower()}"
        raise InputError([Diagnostic("error", "unreadable-file", message, name)]) from None
    _check_size(name, len(data))
    text, guessed = _decode(data)
    source = (clean or clean_source)(name, text, report)
    if guessed and (letter := first_outside_comments(r"[^\x00-\x7f]", source.text)):
        message = "the file is not UTF-8, so this was read as Windows-1252"
        report.warn(source, "guessed-encoding", letter.start(), message, "save it as UTF-8")
    return source


def opens_with_code(text: str) -> bool:
    """Whether the text starts as PDDL or a plan does, and not as prose."""
    return bool(re.match(_OPENS_WITH_CODE, text))


def _pddl_stretches(stretches: list[str]) -> list[bool]:
    kept = list(map(opens_with_code, stretches))
    defining = [bool(re.search(r"(?i)\(\s*define\s*\(", stretch)) for stretch in stretches]
    if any(map(all, zip(kept, defining, strict=True))):
        return kept
    return list(map(max, kept, defining))  # so that what stands before the PDDL is reported


def clean_source(
    name: str, text: str, report: Report, keep: StretchFilter = _pddl_stretches
) -> Source:
    """Undo what editors, web pages and chat windows do to text."""
    _check_size(name, len(text))
    if "\r" in text:
        text = re.sub(LINE_END, "\n", text)
    text = normalized(text.rstrip("\x00\x1a"))
    if "#|" in text:
        text = re.sub(r"(?s);[^\n]*|(?<![^\s()])#\|.*?(?:\|#|\Z)", _blank_block_comment, text)
    source = Source(name, _unfenced(name, text, report, keep))
    if re.search(_CONTROL, text) and (control := first_outside_comments(_CONTROL, source.text)):
        message = f"the character U+{ord(control[0]):04X} is not text"
        hint = "save the file as plain text, in UTF-8"
        raise InputError([source.diagnostic("error", "not-text", control.start(), message, hint)])
    return source


def normalized(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.translate(_LOOKALIKES))


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        message = f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB"
        raise InputError([Diagnostic("error", "too-large", message, name)])


def _decode(data: bytes) -> tuple[str, bool]:
    """Return the text, and whether its encoding is a guess."""
    data = data.removeprefix(BOM_UTF8)
    # The library ranks by likeness to prose, and so takes a planner's coloured log for UTF-16.
    # These thresholds have it return each reading instead, unless one is clearly right.
    matches = from_bytes(
        data[: len(data) // 2 * 2],  # a byte that a tool has appended would rule out UTF-16
        cp_isolation=_ENCODINGS,
        threshold=inf,
        language_threshold=inf,
        preemptive_behaviour=False,
    )
    readings = (reading for match in matches for reading in (match, *match.submatch))
    encoding = max(readings, key=lambda reading: _share_of_separators(str(reading))).encoding
    if encoding in _WIDE_ENCODINGS:
        return data.decode(encoding, "replace").removeprefix("\ufeff"), False
    text = data.decode("utf-8", "surrogateescape")
    mended = text.translate(_WINDOWS_1252)
    return mended, mended != text


def _share_of_separators(text: str) -> float:
    return sum(map(text.count, "()[] \n")) / (len(text) or 1)


def first_outside_comments(pattern: str, text: str) -> re.Match[str] | None:
    matches = re.finditer(f";[^\n]*|({pattern})", text)
    return next((found for found in matches if found[1]), None)


def without_comments(text: str) -> str:
    """Blank the comments, so that offsets stay as they are."""
    return re.sub(";[^\n]*", lambda comment: " " * len(comment[0]), text)


def _blank(text: str) -> str:
    return "\n".join(" " * len(line) for line in text.split("\n"))


def _blank_block_comment(comment: re.Match[str]) -> str:
    return _blank(comment[0]) if comment[0].endswith("|#") else comment[0]


def _unfenced(name: str, text: str, report: Report, keep: StretchFilter) -> str:
    """Drop Markdown's fences, and blank the prose around them."""
    fence = re.search(_FENCE, text) if "```" in text or "~~~" in text else None
    if fence is None:
        return text
    stretches = re.split(_FENCE, text)
    if (kept := keep(stretches)) is None:
        return "".join(stretches)
    message = "this Markdown fence was skipped, with the prose around it"
    hint = "other tools need bare PDDL"
    report.warn(Source(name, text), "markdown-fence", fence.start(), message, hint)
    pairs = zip(stretches, kept, strict=True)
    return "".join(stretch if is_kept else _blank(stretch) for stretch, is_kept in pairs)
