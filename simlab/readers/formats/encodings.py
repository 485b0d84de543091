"""A text file's bytes as UTF-8.

A file that is not Unicode is read as Western European if that gives words, and otherwise in the
code page that charset-normalizer finds likeliest for its labels.
"""

import codecs
import re

from simlab.errors import DataError, SettingsError

from .limits import check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
#: The bytes that are not UTF-8, which Python escapes as surrogates, as Windows-1252 letters.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
#: The code pages that spreadsheets and statistical programs write.
_LATIN = ["cp1250", "cp1254", "cp1257", "iso8859_2", "mac_roman", "cp850"]
_OTHERS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]
_OTHERS += ["koi8_r", "euc_jp"]
#: The accented letters of each language, Western and then Central European, Baltic and Turkish.
_ALPHABETS = ["àâçéèêëîïôùûüœ", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "æøåéäöü"]
_ALPHABETS += ["áéíóúýþæöð", "àçéèíïóòúü", "äöõüšž", "ąćęłńóśźż", "áčďéěíňóřšťúůýž"]
_ALPHABETS += ["áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "çğıöşüâ", "ąčęėįšųūž"]
_ALPHABETS += ["āčēģīķļņšūž"]
_SIGN = r"[\x80-\x9f¡-©«-¬®-´¶-¹»-¿×÷ƒ‚„…†‡ˆ‰‹›™˜]"
#: What no Western word has: a sign within it, a run of accents, or a capital after a small letter.
_GARBLED = re.compile(
    rf"[\x80-\x9f]|[^\W\d_](?![´…™®]){_SIGN}[^\W\d_]|[^\W\d_][¹¿¥¯¾¶]|\b[¹³£¥][a-z]{{2}}"
    r"|(?![ãçíóúæðþöäåéè]{4})[^\x00-\x7f]{4}|(?<![a-zA-Z])[^\x00-\x7f]{3,}(?![a-zA-Z])|[a-z][À-ÞŽŠŒŸ]"
)


def decode(data: bytes, source: str, encoding: str | None) -> tuple[bytes, list[str], list[str]]:
    """The file as UTF-8 with Unix line ends, and any note and warning about its encoding."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    notes: list[str] = []
    warnings: list[str] = []
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise SettingsError(f"encoding={encoding} is unknown. Try cp1252 or utf-8.") from error
    except UnicodeError as error:
        if encoding not in (None, "utf-8"):
            raise DataError(f"{source} is not {encoding} text. Set another encoding=.") from error
        text, notes, warnings = _guess(data, source)
    data = text.encode().removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    check_size(source, rows=data.count(b"\n") - 1)
    return data, notes, warnings


def _western(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape").translate(_WESTERN)


def _is_one_language(text: str) -> bool:
    letters = {letter for letter in text.replace("İ", "i").lower() if not letter.isascii()}
    letters -= set("’‘“”–—€£°%\xa0")
    if len(re.findall("[a-zA-Z]", text)) < len(text) / 3:
        return False
    return not _GARBLED.search(text) and any(letters <= set(own) for own in _ALPHABETS)


def _guess(data: bytes, source: str) -> tuple[str, list[str], list[str]]:
    cells = dict.fromkeys(re.split(rb'[,;\t\r\n"]+', data[:2_000_000]))
    labels = [cell for cell in cells if not cell.isascii()][:200]
    sample = b" ".join(labels)
    western = _western(sample)
    garbled = sum(bool(_GARBLED.search(_western(label))) for label in labels) > len(labels) / 5
    latin = [page for page in _LATIN if _is_one_language(sample.decode(page, "replace"))]
    # A list of places may mix two Western languages by chance, but hardly in so many letters.
    foreign = latin and not _is_one_language(western) and len(set(sample) - set(range(128))) > 3
    if not (garbled or foreign):
        note = (
            "The file is not UTF-8, and was read as Western European (cp1252). If its labels look "
            "wrong, set the code page, as in encoding=cp1250."
        )
        return _western(data), [note], []
    pages, sure = (latin, garbled) if latin else _likeliest(sample)
    pages = [page for page in pages if _decodes(data, page)]
    page = pages[0] if pages else "cp1252"
    shown = ", ".join(label.decode(page, "replace")[:20] for label in labels[:3])
    said = (
        f"{source} does not state its encoding, and was read as {page}, which gives the labels "
        f"{shown}. If they look wrong, states and groups are misnamed: set another, as in "
        f"encoding={pages[1] if pages[1:] else 'cp1252' if pages else 'cp1250'}."
    )
    text = data.decode(page) if pages else _western(data)
    return (text, [said], []) if sure and pages else (text, [], [said])


def _likeliest(sample: bytes) -> tuple[list[str], bool]:
    """The code pages that may be the sample's, the best first, and whether that one stands out."""
    from charset_normalizer import from_bytes

    enough = b" ".join([sample] * (200 // len(sample) + 1))
    found = from_bytes(enough, cp_isolation=[*_OTHERS, *_LATIN], threshold=0.5)
    # Chinese bytes also pass for Thai, and for Korean with a mix of its two scripts.
    best = [m for m in found if not re.search("[가-힣].*[一-鿿]|[一-鿿].*[가-힣]", str(m))]
    best = [m for m in best if not (m.encoding == "cp874" and _decodes(sample, "gb2312"))]
    close = [m for m in best if m.chaos < best[0].chaos + 0.01]
    close = [m for m in close if m.coherence > best[0].coherence - 0.1]
    return [match.encoding for match in best], len(close) == 1


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
