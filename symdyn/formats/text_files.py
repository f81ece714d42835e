"""Text files as any editor saves them, and files that appear whole or not at all."""

import codecs
import errno
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from symdyn.errors import InputError, warn

MEGABYTE = 1_000_000
MAX_TEXT_BYTES = 2 * MEGABYTE
# UTF-32's marks come first, since they begin with UTF-16's.
_MARKS = (
    *((mark, "utf-32") for mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    *((mark, "utf-16") for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]{0,80}?encoding\s*=\s*["']([\w.-]+)""")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The file's text, with `\\n` for every line end."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(data) > limit:
        raise InputError(f"{path}: this file is past the limit of {limit // MEGABYTE} MB; check that it is a model")
    encoding = _encoding(data)
    try:
        text = _with_line_feeds(data.decode(encoding or "utf-8"))
    except UnicodeError, LookupError:
        if encoding:
            cause = f"this is not the {encoding} text that it is marked as"
            raise InputError(f"{path}: {cause}; save it as UTF-8") from None
        text = _in_code_page(path, data)
    if "\0" in text:
        raise InputError(f"{path}: this is no text file; save the model as plain text, in UTF-8")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    # Copied from a web page, with its Markdown fence. The lines keep their numbers.
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text) if text.lstrip().startswith("```") else text


def _encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 2 * others.count(0) < len(others):
            return encoding
    declared = _DECLARED.match(data)
    # An editor that saves in another encoding leaves the declaration as it was.
    is_code_page = declared and re.match(rb"iso|latin|windows|cp|shift|euc|gb|big5|koi", declared[1].lower())
    return declared[1].decode() if declared and is_code_page else None


def _in_code_page(path: Path, data: bytes) -> str:
    """Nothing says which code page it is, so say what was made of any character that matters."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = re.findall("[\udc80-\udcff]", text)
    if 2 * len(strays) < sum(not character.isascii() for character in text):
        # UTF-8, into which something was pasted.
        text = text.translate({ord(c): bytes([ord(c) - 0xDC00]).decode("cp1252", "replace") for c in set(strays)})
    else:
        # In East Asian code pages, a backslash may be half of a character.
        text = re.sub(rb"(?<=[\x81-\xfe])\\", b"?", data).decode("cp1252", errors="replace")
    text = _with_line_feeds(text)
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"(?!\s*%)[^#]*?([^\0-\x7f])", line):
            guess = f"it is read as Windows-1252, which gives {found[1]!r} here; if that is wrong, save it as UTF-8"
            warn(f"{path}, line {number}: the file is not UTF-8, so {guess}")
            break
    return text


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into an error that names the path."""
    try:
        yield
    except OSError as error:
        is_full = errno.errorcode.get(error.errno or 0, "") in ("ENOSPC", "EDQUOT", "EFBIG")
        fix = "make room on the disk, or write elsewhere" if is_full else "check the folder"
        raise InputError(f"{path}: cannot be written ({error.strerror or error}); {fix}") from None


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A name to write a file or a folder under, which becomes the path if all goes well."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    with writing(path):
        try:
            yield draft
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            with suppress(OSError):
                draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Writes the file whole or not at all."""
    write_texts({path: text})


def write_texts(texts: Mapping[Path, str]) -> None:
    """No file is replaced until all are written."""
    with ExitStack() as drafts:
        for path, text in texts.items():
            drafts.enter_context(drafted(path)).write_text(text, encoding="utf-8", errors="replace", newline="\n")
