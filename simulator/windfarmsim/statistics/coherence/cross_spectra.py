"""Cross-spectra summed over windows and like pairs, and the coherence that follows from the sums."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from windfarmsim.arrays import Array
from windfarmsim.statistics.gaps import ratio
from windfarmsim.statistics.spectra.smoothed import slope
from windfarmsim.statistics.spectra.windows import Windows

#: The record is cut into this many stretches of time, which the jackknife leaves out in turn.
STRETCHES = 12
#: A window is not used for a pair whose delay is more than this share of it.
LONGEST_DELAY = 0.25
#: Above this share of the sampling rate, aliases are too large a part of a step's mean to be fitted.
HIGHEST_FITTED = 0.25


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums over windows, with shape (..., cell, band), of the two spectra A and B and the cross-spectrum C.

    `cross_squares` sums |C|² and `products` A·B. `windows` and `pairs` count, and have one band.
    """

    cross: Array
    first: Array
    second: Array
    cross_squares: Array
    products: Array
    windows: Array
    pairs: Array

    def arrays(self) -> list[Array]:
        """The fields, in order."""
        return [getattr(self, field.name) for field in fields(self)]

    @property
    def coherence(self) -> Array:
        """The complex coherence. Its magnitude is biased up, by about 1/√n where the truth is zero."""
        return ratio(self.cross, np.sqrt(np.maximum(self.first * self.second, 0)))

    @property
    def squared(self) -> Array:
        """γ² from products of different windows only, which has no such bias and may be negative."""
        others = np.where(self.windows > 1, self.first * self.second - self.products, 0)
        return ratio(np.abs(self.cross) ** 2 - self.cross_squares, others)


@dataclass(frozen=True, eq=False)
class Coherence:
    """Coherence with shape (cell, band), where a cell is a pair, or like pairs in like weather.

    `delay` is each cell's mean expected delay in seconds. It was taken out before summing, so the `sums`,
    whose first axis is the stretch of time, hold only the phase that the delay does not explain.
    """

    windows: Windows
    sums: Sums
    delay: Array

    @property
    def frequency(self) -> Array:
        """Of each band, in Hz."""
        return self.windows.bands.frequency

    @cached_property
    def total(self) -> Sums:
        """The sums over the whole record."""
        return Sums(*(values.sum(axis=0) for values in self.sums.arrays()))

    @property
    def value(self) -> Array:
        """γ = E[conj(A)·B]/√(S_a·S_b), with the delay: its phase is negative where the second lags."""
        return self.total.coherence * np.exp(-2j * np.pi * self.frequency * self.delay[:, None])

    @property
    def magnitude(self) -> Array:
        """|γ| without the bias of a finite number of averages. NaN for a cell of one window."""
        return np.sqrt(np.clip(self.total.squared, 0, 1))

    @cached_property
    def averages(self) -> Array:
        """The effective number of independent averages.

        Pairs that share turbines or eddies are worth less than their number. What one window is worth is
        read from how far its own squared coherence exceeds that between windows.
        """
        total = self.total
        squared = np.clip(np.nan_to_num(total.squared), 0, 1)
        own = np.nan_to_num(ratio(total.cross_squares, total.products))
        fewest = self.windows.independent_bins
        most = fewest * np.maximum(total.pairs / np.maximum(total.windows, 1), 1)
        each = np.clip((1 - own * squared) / np.maximum(own - squared, 1e-9), fewest, most)
        return np.nan_to_num(ratio(total.first * total.second, total.products)) * (each + squared)

    @cached_property
    def spectral_slopes(self) -> Array:
        """The exponent of the series' spectrum within an octave of each band."""
        return np.array([self._slope(centre / 2.1, centre * 2.1) for centre in self.frequency])

    @cached_property
    def top_slope(self) -> float:
        """That exponent in the highest two octaves that are fitted, from which aliases are judged."""
        top = HIGHEST_FITTED / self.windows.step
        return self._slope(top / 4, top)

    def _slope(self, low: float, high: float) -> float:
        exponent, _ = slope(self.frequency, self.total.first.sum(axis=0), low, high)
        return float(np.clip(np.nan_to_num(exponent, nan=-5 / 3), -4, 0))


def sum_cross_spectra(
    series: Array,
    windows: Windows,
    groups: Sequence[tuple[Array, Array]],
    cells: Array,
    delays: Array,
    swapped: Array,
    least_valid: float,
) -> tuple[Sums, Array]:
    """Sum over each group of pairs (first rows, second rows) and over the windows of each cell.

    `cells`, `delays` and `swapped` have shape (group, window): the cell to add to, or −1; the seconds by
    which the second row is expected to lag the first; and whether the two change places. Also returned,
    in that shape, is the number of pairs that were usable.
    """
    bands, shape = windows.bands, (STRETCHES, cells.max(initial=-1) + 1)
    sums = Sums(
        np.zeros((*shape, len(bands.starts)), complex),
        *np.zeros((4, *shape, len(bands.starts))),
        *np.zeros((2, *shape, 1)),
    )
    used = np.zeros(cells.shape, np.int32)
    if not len(groups):
        return sums, used
    rows = np.unique(np.concatenate([np.concatenate(group) for group in groups]))
    groups = [(np.searchsorted(rows, first), np.searchsorted(rows, second)) for first, second in groups]
    for block in windows.blocks(series, least_valid, rows):
        numbers = np.searchsorted(windows.starts, block.starts)
        stretch = numbers * STRETCHES // len(windows.starts)
        power = bands.mean(np.abs(block.coefficients) ** 2)
        usable = block.usable & power.any(axis=-1)  # a stopped turbine says nothing of coherence
        power /= 1 - block.loss
        overlaps, conjugates = block.overlaps(), block.coefficients.conj()
        for group, (first, second) in enumerate(groups):
            cell, delay, swap = cells[group, numbers], delays[group, numbers, None], swapped[group, numbers]
            both = usable[first] & usable[second]
            both &= (cell >= 0) & (np.abs(delay[:, 0]) <= LONGEST_DELAY * windows.duration)
            used[group, numbers] = count = both.sum(axis=0)
            take = count > 0
            if not take.any():
                continue
            # The coefficients of an unusable window are zero, so only the spectra need the mask.
            raw = np.einsum("pwf,pwf->wf", conjugates[first], block.coefficients[second])[take]
            cross = bands.mean(raw * np.exp(2j * np.pi * windows.frequency * delay[take]))
            kept = np.einsum("pw,pwf->wf", both, block.kept(first, second, overlaps[first, second]))
            cross /= np.maximum(kept[take] / count[take, None], 0.1)
            cross /= _taper_overlap(np.abs(delay[take]) / windows.duration)
            a, b = (np.einsum("pw,pwf->wf", both, power[side])[take] for side in (first, second))
            turn = swap[take, None]
            terms = Sums(
                cross=np.where(turn, cross.conj(), cross),
                first=np.where(turn, b, a),
                second=np.where(turn, a, b),
                cross_squares=np.abs(cross) ** 2,
                products=a * b,
                windows=np.ones(turn.shape),
                pairs=count[take, None],
            )
            for total, term in zip(sums.arrays(), terms.arrays(), strict=True):
                np.add.at(total, (stretch[take], cell[take]), term)
    return sums, used


def _taper_overlap(shift: Array) -> Array:
    """The correlation of a Hann taper with itself, moved by a share `shift` of its length."""
    angle = 2 * np.pi * shift
    return (1 - shift) * (2 + np.cos(angle)) / 3 + np.sin(angle) / (2 * np.pi)
