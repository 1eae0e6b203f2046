"""Resolves the `~` lines of [prior] and [proposal]."""

from models.errors import ModelError, did_you_mean
from models.joint import Joint, Line
from models.language import syntax as s
from models.resolve.scope import Scope, declared_name, in_order
from models.resolve.values import check_lengths


def joint(statements: list[s.Statement], scope: Scope) -> Joint:
    lines: dict[str, Line] = {}
    for statement in statements:
        if isinstance(statement, s.Tilde):
            if (name := declared_name(statement)) in lines:
                raise ModelError(f'"{name}" already has a line here. Remove one.', statement.at)
            lines[name] = _line(name, statement, scope)
    needs = {name: [parent.name for parent in line.parents] for name, line in lines.items()}
    order = in_order(needs, lambda name: (name, lines[name].at))
    return Joint(tuple(lines[name] for name in order if name in lines), tuple(scope.parameters.values()))


def _line(name: str, statement: s.Tilde, scope: Scope) -> Line:
    if not (parameter := scope.parameters.get(name)):
        hint = did_you_mean(name, scope.parameters, "Declare it in [prior].")
        raise ModelError(f'no parameter is named "{name}".{hint}', statement.at)
    at, own = statement.distribution.at, scope.lookup(s.Name(statement.at, name))
    resolved = scope.expressions.distributions.resolve(statement.distribution, parameter=name)
    check_lengths([own, *resolved.values], at)
    for value in resolved.values:
        if value.length > own.length:
            raise ModelError(
                f"{name} is a single value, but an argument has {value.length:,}. "
                f"Write {name}[{value.length}] for a vector. A line about data belongs in [likelihood].",
                at,
            )
        if value.missing is not None:
            raise ModelError("an argument here has missing values. Fill them in.", at)
    return Line(parameter, resolved.law, statement.at, list(scope.parameters.values()))


def proposal(section: s.Section, scope: Scope, prior: Joint) -> Joint:
    written = joint(list(section.statements), scope)
    lines = {line.parameter: line for line in written.lines}
    for wanted in prior.lines:
        name, line = wanted.parameter.name, lines.get(wanted.parameter)
        if line is None:
            raise ModelError(f'this proposal has no line for "{name}". Add {name} ~ Distribution(...).', section.at)
        if not line.law.proper:
            raise ModelError("Flat is improper, so it cannot be drawn from. Give it lower= and upper=.", line.at)
        if (line.law.discrete, line.law.has_atoms) != (wanted.law.discrete, wanted.law.has_atoms):
            kind = (
                "takes whole numbers"
                if wanted.law.discrete
                else "has point masses"
                if wanted.law.has_atoms
                else "is continuous"
            )
            raise ModelError(
                f"the prior of {name} {kind}, so this proposal misses part of the target. Choose one of the same kind.",
                line.at,
            )
    return written
