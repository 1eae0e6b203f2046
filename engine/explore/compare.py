"""Rejection against importance sampling, on one stream of proposals."""

import numpy as np

from engine.digits import NO_VALUE, by_error, count, plain, with_error
from engine.settings import METHOD_NAMES, METHODS
from engine.snapshot import Result, Snapshot

HEADER = ("", *(METHOD_NAMES[method] for method in METHODS))
_MOST_QUANTITIES = 40


def table(snapshot: Snapshot) -> list[tuple[str, ...]]:
    columns = [_column(snapshot, result) if (result := snapshot.results.get(method)) else {} for method in METHODS]
    return [(label, *(column.get(label, NO_VALUE) for column in columns)) for label in columns[0] | columns[1]]


def _column(snapshot: Snapshot, result: Result) -> dict[str, str]:
    proposed, weights = snapshot.tally.proposed, snapshot.tally.weights
    used = proposed - snapshot.tally.weightless if result.accepted is None else result.accepted
    seconds = snapshot.seconds - (snapshot.setup.bound_seconds if result.accepted is None else 0)
    column = {
        "draws used": count(used),
        "draws discarded": count(proposed - used),
        "ESS": count(result.ess),
        "ESS per proposal": plain(result.ess / proposed),
        "ESS per second": count(float(f"{result.ess / seconds:.2g}")),
        "log evidence": with_error(weights.log_evidence, weights.log_evidence_mcse),
    }
    for name, mean, error in zip(
        result.model.names[:_MOST_QUANTITIES], result.moments.mean, result.moments.mcse, strict=False
    ):
        column[f"mean of {name}"] = f"{by_error(mean, error)} ± {plain(error, 2)}"
    return column | {"verdict": result.verdict.word.lower()}


def sentence(snapshot: Snapshot) -> str:
    if snapshot.setup.refusal:
        return (
            "Only importance sampling could run, "
            f"because {snapshot.setup.refusal.message.removesuffix(' Try importance sampling.')}"
        )
    rejection, importance = (snapshot.results[method] for method in METHODS)
    if not rejection.ess:
        return "Rejection has accepted no draw yet, so there is nothing to compare."
    gain = importance.ess / rejection.ess
    with np.errstate(all="ignore"):
        ratios = importance.moments.mcse / rejection.moments.mcse
    ratio = float(np.median(ratios[np.isfinite(ratios)])) if np.isfinite(ratios).any() else np.nan
    errors = f", and its errors are typically {plain(ratio, 2)} times as large" if np.isfinite(ratio) else ""
    if rejection.verdict.reliable != importance.verdict.reliable:
        better = rejection if rejection.verdict.reliable else importance
        return (
            f"{METHOD_NAMES[better.method]} did better: only its result is reliable. "
            f"Importance sampling has {plain(gain)} times the ESS."
        )
    if 0.95 < gain < 1.05:
        return "The two did equally well: the weights are so even that rejection discards almost nothing that counts."
    if gain < 1:
        return (
            f"Rejection did better: importance sampling has {plain(gain, 2)} times its ESS from the same "
            f"proposals{errors}."
        )
    return f"Importance sampling did better: it has {plain(gain, 2)} times the ESS from the same proposals{errors}."
