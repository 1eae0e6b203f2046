"""One run of the product, as the JSON that it would print."""

from typing import Any

from engine.records import record
from engine.run import finish
from engine.settings import Settings
from models.compiler import compile_model
from models.model import Source


def recorded(text: str, settings: Settings) -> dict[str, Any]:
    return record(finish(compile_model(Source(text)), settings).main)
