"""A code page cannot be told from the bytes, but a wrong guess usually shows."""

import re

from models.tables import errors
from models.tables.rows import Reading

# What Cyrillic, Central European, East Asian and broken UTF-8 look like when they are taken for Western European.
_GARBLED = re.compile(
    r"[¡-ÿ]{4}|[A-Za-z][³¹¿¼¾£¥¯\x80-\x9f][A-Za-z]|[ÃÂ][\xa0-\xbf]|[a-z][‚„†‡‰”][a-z]"
    r"|[ƒ‚ˆ˜¤¦¨¬¯¸][^\0-\x7f]|[^\0-\x7f][ƒ‚ˆ˜¤¦¨¬¯¸]|ƒ.ƒ"
)
_WORD = re.compile(r"[A-Za-zÀ-ÖØ-öø-ÿ]+")
_UNACCENTED = frozenset("abcdefghijklmnopqrstuvwxyz")
_WESTERN_ALPHABETS = {
    "French and Dutch": "àâæçéèêëîïôùûüÿ",
    "German, Swedish, Finnish and Estonian": "åäöüßéõ",
    "Danish and Norwegian": "åæøé",
    "Icelandic and Faroese": "áðéíóúýþæöø",
    "Italian, Catalan and Gaelic": "àçèéìíïòóùúü",
    "Spanish and Portuguese": "áàâãçéêíñóôõúü",
}


def _foreign_word(text: str) -> str | None:
    """One whose accents no Western language has together, as when Třebíč is read as Tøebíè."""
    for word in dict.fromkeys(_WORD.findall(text)):
        accents = set(word.lower()) - _UNACCENTED
        if not any(accents.issubset(alphabet) for alphabet in _WESTERN_ALPHABETS.values()):
            return str(word)
    return None


def note_doubtful_encoding(pieces: list[str], encoding: str, reading: Reading) -> None:
    text = next((piece for piece in pieces if not piece.isascii()), "")
    if letters := match[0] if (match := _GARBLED.search(text)) else _foreign_word(text):
        reading.note(
            f"letters such as {errors.quoted(letters)} may be wrong: the file does not say its encoding and was read "
            f"as {encoding}. Save it as UTF-8, or add its encoding to the read line, such as "
            'encoding="cp1250" (Central European), "cp1251" (Cyrillic), "gbk" (Chinese), "cp932" (Japanese) '
            'or "cp949" (Korean).'
        )
