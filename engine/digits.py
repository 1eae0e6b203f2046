"""Numbers in words, with only the digits that mean something."""

import math

from models.arrays import Floats
from models.model import Model

NO_VALUE = "–"
_LOG_TEN = math.log(10)


def plain(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return NO_VALUE if math.isnan(value) else "inf" if value > 0 else "-inf"
    return to_place(value, math.floor(math.log10(abs(value))) - digits + 1, trim=True) if value else "0"


def to_place(value: float, place: int, trim: bool = False) -> str:
    """Rounded to a multiple of 10^place."""
    size = math.floor(math.log10(abs(value))) if value else place
    place = max(place, size - 15)
    if -6 <= max(size, place) < 9 or (size >= 0 and place <= 0):
        text, power = f"{round(value, -place) + 0.0:.{max(0, -place)}f}", ""
    elif size < place or not value:
        return "0"
    else:
        text, _, exponent = f"{value:.{size - place}e}".partition("e")
        power = f"e{int(exponent)}"
    return (text.rstrip("0").removesuffix(".") if trim and "." in text else text) + power


def by_error(value: float, error: float) -> str:
    """To the place of the error's first digit, or of its second if the first is a 1."""
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return plain(value, 12 if error == 0 else 3)
    return to_place(value, math.floor(math.log10(error / 1.95)))


def with_error(value: float, error: float) -> str:
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return by_error(value, error)
    shown, place = by_error(value, error), math.floor(math.log10(error / 1.95))
    if "e" in shown or place < -6:  # one power of ten for both
        power = math.floor(math.log10(max(abs(value), error)))
        if abs(power) > 3:
            return f"({with_error(value / 10.0**power, error / 10.0**power)})e{power}"
    return f"{shown} ± {by_error(error, error)}"


def count(value: float) -> str:
    return f"{value:,.0f}" if 10 <= value < 1e12 or value % 1 == 0 else plain(value, 2)


def percent(share: float) -> str:
    return f"{plain(100 * share, 3 if share > 0.1 else 2)}%"


def power_of_ten(log_value: float, digits: int = 2) -> str:
    """exp(log_value), even where that is too large or small for a float."""
    if abs(log_value) < 600 or not math.isfinite(log_value):
        value = math.exp(log_value)
        return count(float(plain(value, digits))) if 1e4 <= value < 1e9 else plain(value, digits)
    exponent = math.floor(log_value / _LOG_TEN)
    return (
        f"{plain(math.exp(log_value - exponent * _LOG_TEN), digits)}e{exponent}"
        if abs(log_value) < 1e9
        else f"10^{exponent:.3g}"
    )


def duration(log_seconds: float) -> str:
    if log_seconds == math.inf:
        return "for ever"
    for name, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if log_seconds > math.log(2 * length):
            return f"about {power_of_ten(log_seconds - math.log(length))} {name}"
    return f"about {max(2, round(math.exp(log_seconds)))} seconds"


def point_in_words(model: Model, point: Floats, most: int = 4) -> str:
    pairs = [
        f"{name} = {plain(0 if abs(value) < 1e-250 else value, 4)}"
        for name, value in zip(model.names, point[:most], strict=False)
    ]
    return ", ".join(pairs) + (" and so on" if len(point) > most else "")


def listed(names: list[str], most: int = 4) -> str:
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
