"""What the form of a model suggests about how hard to search."""

from models.graph.nodes import ancestors, indicator
from models.likelihood import Factor
from models.model import Model


def is_free_form(model: Model) -> bool:
    """Whether the likelihood has a factor of the user's own making, other than a constraint. It may hide anything."""
    factors = [term.log_value for term in model.terms if isinstance(term, Factor)]
    return any(
        node.op is None and not node.is_constant for node in ancestors(factors, lambda node: node.op is indicator)
    )
