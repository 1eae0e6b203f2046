"""What to say when text does not parse: the likely mistake, and what to write instead."""

from lark import Token, UnexpectedCharacters, UnexpectedToken

from models.errors import ModelError, Position

_CHARACTERS = {
    '"': "this quotation mark is not closed on its line. Add the closing mark.",
    "'": "this quotation mark is not closed on its line. Add the closing mark.",
    "`": "this backtick is not closed on its line. Write a column's name as `Body mass`.",
    "&": 'write "and" instead of "&".',
    "|": 'write "or" instead of "|". To condition on a parameter, just use it as an argument.',
    "!": 'write "not x" for the opposite of x, or exp(lgamma(n + 1)) for a factorial.',
    ";": 'a line needs no ";". Put each statement on its own line, and commas between values.',
    "%": 'there is no "%" sign. Write 0.05 for 5%, or x - n * floor(x / n) for a remainder.',
    "{": "braces and loops are not needed: a line about a column applies to every row.",
    "$": "write the name of the column alone, without its table.",
    ":": "there are no ranges. Write a list such as [1, 2, 3], or declare a vector as z[3].",
    "√": "write sqrt(x) for a square root.",
}
_VALUES = {"NAME", "QUOTED_NAME", "NUMBER", "NUMBERS", "STRING", "LPAR"}


def position(token: Token) -> Position:
    return Position(token.line or 1, token.column or 1, len(token.partition("\n")[0]) or 1)


def bad_character(error: UnexpectedCharacters) -> ModelError:
    shown = f'"{error.char}"' if error.char.isprintable() else f"U+{ord(error.char):04X}"
    general = f"the character {shown} has no meaning here. Remove it, or put a column's name in `backticks`."
    return ModelError(_CHARACTERS.get(error.char, general), Position(error.line, error.column))


def bad_token(error: UnexpectedToken) -> ModelError:
    token = error.token
    at = Position(token.end_line or 1, token.end_column or 1) if token.type == "$END" else position(token)
    return ModelError(_explanation(token, set(error.expected)), at)


def _explanation(token: Token, expected: set[str]) -> str:
    text = token.partition("\n")[0][:30]
    if token.type in ("$END", "_NEWLINE"):
        return "the line ends too soon. Finish it, or put brackets around an expression that takes several lines."
    if "NUMBER" in expected:
        return f'a value is missing before "{text}". Write a number, a name or a bracket here.'
    if token.type in _VALUES:
        return f'an operator or a comma is missing before "{text}". Write 2 * x for a product, and a, b for two values.'
    if text == "=":
        return 'this "=" is out of place. Write "==" to compare two values.'
    if text == ",":
        return "this comma is out of place. Write decimals with a point, as 0.5, and lists in brackets, as [1, 2]."
    if text == "~":
        return 'this "~" is out of place. Write each statement on its own line, as name ~ Distribution(...).'
    return f'"{text}" is out of place. Remove it, or add what is missing before it.'
