"""From bytes to text, whichever way the file was saved."""

import codecs
import locale
import re
import unicodedata
from collections.abc import Iterable

from engine.formats.findings import InputFindings, InputPlace
from engine.language.text import mark, tr

CODE_PAGES = {
    "cp1252": mark("Western European"),
    "cp1250": mark("Central European"),
    "cp1251": mark("Cyrillic"),
    "cp1253": mark("Greek"),
    "cp1254": mark("Turkish"),
    "cp1255": mark("Hebrew"),
    "cp1256": mark("Arabic"),
    "cp1257": mark("Baltic"),
    "cp1258": mark("Vietnamese"),
    "gb18030": mark("Chinese, simplified"),
    "cp950": mark("Chinese, traditional"),
    "cp932": mark("Japanese"),
    "cp949": mark("Korean"),
    "cp874": mark("Thai"),
    "mac_roman": mark("Macintosh"),
    "cp850": mark("MS-DOS"),
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_WESTERN = "àâæçéèêëîïôœùûü", "áàâãçéêíóôõúü", "áéíñóúüàèòïç", "àèéìòù", "äöüßé", "åäöæøé"
_ALPHABETS = (
    *("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),  # central
    *("çğıöşüâ", "ąčęėįšųūžāēģīķļņ", "õäöüšž", "ăâđêôơưàáèéíóùú"),  # Turkish, Baltic and Vietnamese
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile("[\x80-\ud7ff\ue000-\U0010ffff]")
_CELL_ENDS = r'[,;\t\r\n"]'
_USUAL_ENDINGS = "\u11a8\u11ab\u11af\u11b7\u11b8\u11bc"  # k, n, l, m, p and ng
_SAMPLE_CELLS = 500


def decode_unicode(data: bytes) -> str | None:
    """The text of a file in UTF-8, -16 or -32; None if it is in a Windows code page."""
    for signature, encoding in _MARKS:
        if data.startswith(signature):
            return data.decode(encoding, errors="replace")
    start = data[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 3 and high_bytes.count(0) > 0.6 * len(high_bytes):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", errors="surrogateescape")
    if data.startswith(codecs.BOM_UTF8) or len(_BEYOND_ASCII.findall(text)) >= 2 * len(_STRAY.findall(text)):
        # UTF-8, into which an older editor has typed a few letters
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)
    return None


def choose_code_page(data: bytes, known_text: Iterable[str], source: str, findings: InputFindings, key: str) -> str:
    """The code page of text that does not say which it is. Names also found in `known_text` settle it."""
    cells = [cell.strip() for cell in re.split(_CELL_ENDS.encode(), data) if not cell.isascii()]
    cells = list(dict.fromkeys(cells))[:_SAMPLE_CELLS]
    readings = {page: texts for page in CODE_PAGES if (texts := _decoded(cells, page)) is not None}
    known = {cell.strip() for text in known_text if not text.isascii() for cell in re.split(_CELL_ENDS, text)}
    matches = {page: len(known.intersection(texts)) for page, texts in readings.items()}
    confirmed = any(matches.values())
    guess = max(matches, key=matches.__getitem__) if confirmed else _likeliest(cells, readings)
    options = {page: f"{tr(CODE_PAGES[page])}: {', '.join(texts[:3])[:50]}" for page, texts in readings.items()}
    page = findings.choose(
        key, tr("{source}: which of these shows the names correctly?", source=source), options, guess
    )
    if findings.strict and not confirmed:
        encoding = options[page]
        findings.warn(
            tr(
                "The file does not state its encoding, and is read as {encoding}. If that is garbled, save it"
                " as 'CSV UTF-8'.",
                encoding=encoding,
            ),
            InputPlace(source),
        )
    return page


def _decoded(cells: list[bytes], page: str) -> list[str] | None:
    try:
        return [cell.decode(page) for cell in cells]
    except UnicodeDecodeError:
        return None


def _likeliest(cells: list[bytes], readings: dict[str, list[str]]) -> str:
    """The reading with the fewest oddities; among equals this computer's own, then the one most like a language."""
    oddities = {page: sum(map(_oddities, texts)) + _foreign_letters(texts) for page, texts in readings.items()}
    fewest = min(oddities.values())
    pages = [page for page in readings if oddities[page] <= fewest * 1.2]
    own = locale.getencoding().lower().replace("cp936", "gb18030")
    if own in pages:
        return own
    sample = b" ".join(cells)
    if len(pages) == 1 or len(sample) < (400 if pages[0] in _LATIN else 10):  # too little text for statistics
        return pages[0]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best()
    likely = best.could_be_from_charset if best else []
    return next((page for page in pages if page in likely), pages[0])


def _foreign_letters(texts: list[str]) -> float:
    """The accented letters that are left over by the language that has most of them."""
    letters = {letter for letter in "".join(texts).lower() if "\xbf" < letter < "\u0250"}
    mixed = len(letters.difference(*_WESTERN)) + 0.5  # a corridor may cross several countries
    return min(mixed, *(len(letters.difference(alphabet)) for alphabet in (*_WESTERN, *_ALPHABETS)))


def _oddities(text: str) -> float:
    """How unlike a name this is: symbols, scripts or cases mixed inside a word, and words of accents alone."""
    count = 0.25 * (text[:1].islower() and not text[:1].isascii())
    for word in re.split(r"[\s\d\x00-\x40\[-`{-\x7f]+", text):
        if word.isascii():
            continue
        scripts = [_script(letter) for letter in word]
        count += scripts.count("odd") + (len(set(scripts) - {"odd"}) > 1) * 2
        count += word[1:] not in (word[1:].lower(), word.upper()[1:]) or (word[0].islower() and word[1:].isupper())
        count += sum(map(_is_rare_syllable, word)) / 2
        if set(scripts) == {"LATIN"} and len(word) > 2:
            count += 2 * (sum(not letter.isascii() for letter in word) > 0.65 * len(word))
    return count


def _is_rare_syllable(letter: str) -> bool:
    """Chinese read as Korean is full of doubled consonants and odd endings, which Korean names seldom have."""
    if not "가" <= letter <= "힣":
        return False
    sounds = unicodedata.normalize("NFD", letter)
    return "SSANG" in unicodedata.name(sounds[0]) or sounds[2:] not in _USUAL_ENDINGS


def _script(letter: str) -> str:
    script = unicodedata.name(letter, "odd").split()[0]
    if script in ("CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"):
        common = letter.encode("gb2312", "ignore") or letter.encode("shift_jis", "ignore")
        return "CJK" if common or letter.encode("big5", "ignore")[:1] < b"\xc7" else "odd"
    return script if unicodedata.category(letter)[0] in "LM" and script != "HALFWIDTH" else "odd"
