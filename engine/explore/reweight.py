"""A posterior under a changed prior, from the draws in hand: each is reweighted by new prior over old."""

from dataclasses import replace

import numpy as np

from engine.estimates.store import Draws
from engine.estimates.weights import or_zero
from engine.messages.findings import Ending
from engine.planning.prepared import Setup
from engine.proposals.base import Proposal
from engine.runtime.seeds import Purpose, generator
from engine.snapshot import Snapshot
from engine.tally import Tally
from models.arrays import Floats
from models.distributions import Distribution
from models.language.document import Document
from models.model import Model

_DRAWS = 5_000
_TRIALS = 40
_LEAST_SHARE = 0.25  # of the ESS in hand
_AMPLE = 500  # Σw over the largest weight: from here on, the shape of their tail does not matter


class Reweighter:
    """Holds what all changes of one run's prior have in common, so that each takes a few milliseconds."""

    def __init__(self, base: Snapshot) -> None:
        self.base, self.sample = (
            base,
            base.main.sample_of(max(2000, min(_DRAWS, 100_000 // (len(base.model.names) or 1)))),
        )
        self._points = self.sample.values[: base.model.size]
        with np.errstate(all="ignore"):
            self._log_rest = np.log(self.sample.weights * len(self.sample)) - base.model.log_prior(self._points)
        self._log_rest += base.tally.weights.log_evidence
        self._old_probe = self._probed(base.model)
        self._log_u = -generator(base.settings.seed, Purpose.RESAMPLE).standard_exponential(len(self.sample))

    def preview(self, model: Model) -> Snapshot | None:
        """None when the draws in hand cannot speak for this model, which must then be sampled afresh."""
        if not self.base.main.verdict.reliable or not self._only_prior_differs(model):
            return None
        with np.errstate(all="ignore"):
            if self._has_grown(model):
                return None
            log_w = or_zero(self._log_rest + model.log_prior(self._points))
            tally = Tally.of(Draws(self._points, log_w, self._log_u), model, ("importance",), np.inf, Proposal.depth)
        is_heavy = (tally.tail.k or 0) > 0.5 and tally.weights.w < _AMPLE
        if is_heavy or not tally.weights.ess > _LEAST_SHARE * self.sample.ess:
            return None
        settings = replace(self.base.settings, methods=("importance",))
        return Snapshot(model, settings, Setup(self.base.setup.proposal), tally, ending=Ending.PREVIEW)

    def _only_prior_differs(self, model: Model) -> bool:
        """A definition under [prior] may feed the likelihood, so that is checked by its values too."""
        old = self.base.model
        before, after = Document.of(old.source.text), Document.of(model.source.text)
        same_text = all(before[part] == after[part] for part in ("data", "likelihood"))
        if not same_text or model.names[: model.size] != old.names[: old.size]:
            return False
        return bool(np.allclose(self._probed(model), self._old_probe, rtol=1e-12, atol=0))

    def _probed(self, model: Model) -> Floats:
        """The likelihood at a few draws. As written, since rewriting it would take longer than it saves."""
        return model.formula(model.plain_likelihood, plain=True)(self._points[:, :4])

    def _has_grown(self, model: Model) -> bool:
        """Whether the new prior allows values that the old one ruled out, where no draw can be."""
        rng, some = generator(0, Purpose.PILOT), self._points[:, :50]
        old_lines = {line.parameter.name: line for line in self.base.model.prior.lines}
        for line in model.prior.lines:
            old, new = old_lines[line.parameter.name].given(some), line.given(some)
            if _reaches_further(new, old):
                return True
            if line.is_serial and (type(old) is not type(new) or old.has_atoms):
                return True
            if old.has_atoms or not old.log_concave:  # its support may have holes
                shape = _TRIALS, line.parameter.size, some.shape[1]
                tried = new.draw(rng, shape) if new.proper else some[line.parameter.rows]
                if np.any(old.log_density(tried) == -np.inf):
                    return True
        return False


def _reaches_further(new: Distribution, old: Distribution) -> bool:
    (old_low, old_high), (low, high) = old.support(), new.support()
    same_kind = (old.discrete, old.has_atoms) == (new.discrete, new.has_atoms)
    return not same_kind or bool(np.any(low < old_low) or np.any(high > old_high))
