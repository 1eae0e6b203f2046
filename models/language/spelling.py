"""Characters that come from pasting lecture notes, and how to write a name or a value back as model text."""

import re
import unicodedata

_PLAIN = str.maketrans(
    dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("∼˜～", "~")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", " ")
)
_LITERAL = re.compile(r"""#[^\n]*|`[^`\n]*`|"[^"\n]*"|'[^'\n]*'|[“„”][^“„”"\n]*[“”"]|[‘‚’][^‘‚’'\n]*[‘’']""")
_BARE_NAME = re.compile(r"[^\W\d][\w.]*")
KEYWORDS = ("and", "or", "not")


def plain(text: str) -> str:
    """Typographic signs as their ASCII twins, one for one, so that columns stay right. Quoted text is left alone."""
    parts, end = [], 0
    for literal in _LITERAL.finditer(text):
        parts += [text[end : literal.start()].translate(_PLAIN), _straightened(literal.group())]
        end = literal.end()
    return "".join([*parts, text[end:].translate(_PLAIN)])


def without_literals(line: str) -> str:
    """Without its comment, and with nothing between quotation marks."""
    return _LITERAL.sub(lambda literal: "" if literal[0].startswith("#") else '""', line)


def _straightened(literal: str) -> str:
    if literal[0] in "“„”":
        return f'"{literal[1:-1]}"'
    return f"'{literal[1:-1]}'" if literal[0] in "‘‚’" else literal


def canonical(name: str) -> str:
    """One spelling for letters that can be typed in two ways, such as é."""
    return unicodedata.normalize("NFC", name)


def write_name(name: str) -> str:
    return name if _BARE_NAME.fullmatch(name) and name not in KEYWORDS else f"`{name}`"


def write_text(text: str) -> str:
    text = text.replace("\n", " ")
    return f'"{text}"' if '"' not in text else "'" + text.replace("'", "’") + "'"


def write_number(value: float, digits: int = 0) -> str:
    """The shortest text that reads back as `value`, or as its first `digits` significant digits."""
    if value != value:
        return "NA"
    return repr(float(f"{value:.{digits}g}" if digits else value) + 0.0).removesuffix(".0")
