"""Running sums from which means, errors, the ESS and the evidence follow exactly, in constant memory."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats


@dataclass(frozen=True, eq=False)
class Moments:
    """Weights w are relative to the largest, and deviations d to the mean, so nothing overflows or cancels."""

    count: int  # draws, those of weight zero included
    log_top: float
    w: float  # Σw
    w2: float  # Σw²
    mean: Floats
    w_d2: Floats  # Σw d²
    w2_d: Floats  # Σw² d
    w2_d2: Floats  # Σw² d²

    @classmethod
    def of(cls, values: Floats, log_weights: Floats, count: int) -> "Moments":
        """`values` has a row per quantity. Draws of weight zero must be left out, and only counted."""
        if not len(log_weights):
            return cls(count, -np.inf, 0, 0, *np.full((4, len(values)), np.nan))
        top = log_weights.argmax()
        w = np.exp(log_weights - log_weights[top])
        w2, total = w * w, w.sum()
        d = values - values[:, top, None]
        shift = d @ w / total
        d -= shift[:, None]
        w2_d = d @ w2
        np.square(d, out=d)
        return cls(count, log_weights[top], total, w2.sum(), values[:, top] + shift, d @ w, w2_d, d @ w2)

    def __add__(self, other: "Moments") -> "Moments":
        big, small = (self, other) if self.log_top >= other.log_top else (other, self)
        count, scale = self.count + other.count, np.exp(small.log_top - big.log_top) if small.w else 0
        if not scale:
            return Moments(count, big.log_top, big.w, big.w2, big.mean, big.w_d2, big.w2_d, big.w2_d2)
        w = big.w + scale * small.w
        mean = big.mean + (small.mean - big.mean) * (scale * small.w / w)
        (a, b, c), (x, y, z) = big._about(mean), small._about(mean)
        square = scale * scale
        return Moments(
            count, big.log_top, w, big.w2 + square * small.w2, mean, a + scale * x, b + square * y, c + square * z
        )

    def _about(self, centre: Floats | float) -> tuple[Floats, Floats, Floats]:
        gap = self.mean - centre
        return (
            self.w_d2 + self.w * gap**2,
            self.w2_d + self.w2 * gap,
            self.w2_d2 + gap * (2 * self.w2_d + self.w2 * gap),
        )

    @property
    def ess(self) -> float:
        return float(self.w**2 / self.w2) if self.w else 0.0

    @property
    def _bessel(self) -> float:
        return self.ess / (self.ess - 1) if self.ess > 1 + 1e-9 else np.nan

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.w_d2 / (self.w or 1) * self._bessel)

    @property
    def mcse(self) -> Floats:
        """Of the self-normalised mean: √Σ w̄² d²"""
        return np.sqrt(np.maximum(self.w2_d2, 0) * self._bessel) / (self.w or 1)

    @property
    def log_total(self) -> float:
        return float(self.log_top + np.log(self.w)) if self.w else -np.inf

    @property
    def log_evidence(self) -> float:
        """The log of the mean weight."""
        return float(self.log_total - np.log(self.count or 1))

    @property
    def log_evidence_mcse(self) -> float:
        return (
            float(np.sqrt(max(self.count / self.ess - 1, 0) / (self.count - 1)))
            if self.w and self.count > 1
            else np.nan
        )

    @property
    def unbiased(self) -> tuple[Floats, Floats]:
        """The plain estimator Σwh/n, and its error."""
        n = max(self.count, 1)
        with np.errstate(all="ignore"):
            mean, unit = self.mean * self.w / n, np.exp(self.log_top)
            return unit * mean, unit * np.sqrt(np.maximum(self._about(0.0)[2] / n - mean**2, 0) / (n - 1))
