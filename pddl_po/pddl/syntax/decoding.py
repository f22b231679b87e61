"""Turn a file, however it was saved or pasted, into clean text with the same line numbers."""

import codecs
import os
import re
from collections.abc import Callable

from pddl_po.core.diagnostics import Diagnostic, Report, Source
from pddl_po.core.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 20_000_000
LINE_END = r"\r{0,2}\n|[\r\x85\u2028\u2029]"

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad"), ""),
    **dict.fromkeys(map(ord, "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"), ""),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, "\xa0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\x85\u2028\u2029"), "\n"),
    **{full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)},
}
_CONTROL = r"[\x00-\x08\x0e-\x1b\x7f-\x9f\ud800-\udfff\ufffd]"
_ASCII_CONTROL = r"[\x00-\x08\x0e-\x1b\x7f]"  # far quicker to compile
_FENCE = r"(?m)^[ \t]*(?:```|~~~)[^\n()]*$"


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


def clean_source(name: str, text: str, report: Report) -> Source:
    """Undo what editors, web pages and chat windows do to text."""
    _check_size(name, len(text))
    if "\r" in text:
        text = re.sub(LINE_END, "\n", text)
    text = normalized(text.rstrip("\x00\x1a"))
    if "#|" in text:
        text = re.sub(r"(?s);[^\n]*|(?<![^\s()])#\|.*?(?:\|#|\Z)", _blank_block_comment, text)
    fence = re.search(_FENCE, text) if "```" in text or "~~~" in text else None
    source = Source(name, _unfenced(text) if fence else text)
    if fence:
        message = "this Markdown fence was skipped, with the prose around it"
        hint = "other tools need bare PDDL"
        report.warn(Source(name, text), "markdown-fence", fence.start(), message, hint)
    has_control = re.search(_ASCII_CONTROL if text.isascii() else _CONTROL, text)
    if has_control and (control := first_outside_comments(_CONTROL, source.text)):
        message = f"the character U+{ord(control[0]):04X} is not text"
        hint = "save the file as plain text, in UTF-8"
        raise InputError([source.diagnostic("error", "not-text", control.start(), message, hint)])
    return source


def normalized(text: str) -> str:
    if text.isascii():
        return text
    import unicodedata

    return unicodedata.normalize("NFC", text.translate(_LOOKALIKES))


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        message = f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB"
        raise InputError([Diagnostic("error", "too-large", message, name)])


def _decode(data: bytes) -> tuple[str, bool]:
    """Return the text, and whether its encoding is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace"), False
    # Without a mark, the zero bytes beside ASCII letters give the wide encodings away.
    sample = data[:4096]
    zeros = tuple(sample[lane::4].count(0) * 8 > len(sample) for lane in range(4))
    match zeros:
        case (False, True, True, True):
            return data.decode("utf-32-le", "replace"), False
        case (True, True, True, False):
            return data.decode("utf-32-be", "replace"), False
        case (False, True, False, True):
            return data.decode("utf-16-le", "replace"), False
        case (True, False, True, False):
            return data.decode("utf-16-be", "replace"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        # Line by line, as a legacy comment is often pasted into a UTF-8 file.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        return "".join(map(_decode_line, lines)), True


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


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


def _unfenced(text: str) -> str:
    """Drop the fences, and blank every stretch between them that does not begin like PDDL."""
    stretches = re.split(_FENCE, text)
    is_code = re.compile(r"(?i)(?:\s|;[^\n]*)*+(?:[({]|(?:step\s*)?[\d.]+\s*:)")
    kept = [bool(is_code.match(stretch)) for stretch in stretches]
    defining = [bool(re.search(r"(?i)\(\s*define\s*\(", stretch)) for stretch in stretches]
    if not any(map(all, zip(kept, defining, strict=True))):
        kept = list(map(max, kept, defining))  # so that what stands before the PDDL is reported
    return "".join(
        stretch if is_kept else _blank(stretch)
        for stretch, is_kept in zip(stretches, kept, strict=True)
    )
