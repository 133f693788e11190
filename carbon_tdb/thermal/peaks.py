"""Finding and measuring the peaks of one ramp, whatever their sign."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from carbon_tdb.thermal.runs import Array, noise_of, on_even_grid

_GRID = 4000
_NOISES_HIGH = 10.0
_LEAST_HEIGHT_W_G = 1e-3
_LEAST_SHARE = 0.01  # of the ramp's highest peak
_MOST_CANDIDATES = 60
_START_UP_S = 60.0


@dataclass(frozen=True)
class PeakShape:
    """A peak's temperatures (K), its area (J/g) and the two ends of its baseline."""

    onset: float
    top: float
    end: float
    area: float
    maxima: int
    limits_K: tuple[float, float]
    baseline: tuple[float, float]


class Trace:
    """One ramp on an even grid of time, smoothed as much as its noise asks."""

    def __init__(self, t: Array, T: Array, flow: Array) -> None:
        self.t, self.T, self.flow = on_even_grid(t, T, flow, most=_GRID)
        count = len(self.t)
        trend = _trend(self.flow)
        level = self.flow - trend
        lag = max(count // 400, 1)
        raw_noise = noise_of(level, lag)
        wanted = (500 * raw_noise / max(np.ptp(level), 1e-12)) ** 2 / 3.5
        self.blur = float(np.clip(wanted, 0.3, max(count / 300, 0.3)))
        level = gaussian_filter1d(level, self.blur, mode="nearest")
        self.smooth = level + trend
        self.level = level - np.median(level)
        self.noise = max(
            raw_noise / np.sqrt(max(3.5 * self.blur, 1)),
            noise_of(level, min(lag + int(3 * self.blur), count // 4)),
        )

    def search(self) -> tuple[list[tuple[int, int]], list[float]]:
        """Return the limits of each peak, and the temperatures of those cut short."""
        least = max(_NOISES_HIGH * self.noise, _LEAST_HEIGHT_W_G)
        tops = [
            top
            for sign in (1, -1)
            for top in find_peaks(sign * self.level, height=least, prominence=least)[0]
        ]
        tops.sort(key=lambda top: -abs(self.level[top]))
        found: list[tuple[int, int, int]] = []
        cut = []
        for top in tops[:_MOST_CANDIDATES]:
            height = abs(self.level[top])
            z = self.level * np.sign(self.level[top])
            if found and self._is_minor(top, found[0][2]):
                continue
            # Limits that span a higher peak of the other sign are those of a valley.
            rivals = [other for _, _, other in found if z[other] < 0]
            first, last = self._limits(z, top)
            if any((first or 0) < other < (last or len(z)) for other in rivals):
                continue
            if first is None or last is None:
                sides = max(z[: top + 1].min(), z[top:].min())
                is_clear = height - sides > max(
                    0.2 * height, 0.05 * np.ptp(self.smooth)
                )
                is_late = self.t[top] - self.t[0] > _START_UP_S
                if is_clear and is_late:
                    cut.append(float(self.T[top]))
                continue
            # A step, such as a glass transition's, rises above only one of its sides.
            rise = height - max(z[first], z[last])
            if rise > max(least, 0.5 * abs(z[first] - z[last])):
                found.append((first, last, top))
        merged: list[tuple[int, int]] = []
        for first, last, _ in sorted(found):
            if merged and first < merged[-1][1]:
                shared = self.level[first : merged[-1][1] + 1]
                if last <= merged[-1][1] or np.ptp(shared) > least:
                    start, stop = merged.pop()
                    first, last = start, max(last, stop)
            merged.append((first, last))
        return merged, cut

    def _is_minor(self, top: int, highest: int) -> bool:
        heights = abs(self.level[[top, highest]])
        widths = [
            sum(_half_widths(self.level * self.level[i], i)) for i in (top, highest)
        ]
        areas = heights * widths
        return bool(
            heights[0] < _LEAST_SHARE * heights[1] and areas[0] < 0.05 * areas[1]
        )

    def _limits(self, z: Array, top: int) -> tuple[int | None, int | None]:
        """Walk down both flanks to where the curve is straight and nearly level."""
        flanks, halves = (z[top::-1], z[top:]), _half_widths(z, top)
        window = max(min(sum(halves) // 2, 2 * min(halves), len(z) // 15), 4)
        left, right = (
            self._reach(flank, half, window)
            or self._reach(flank, half, window // 3 + 3)
            for flank, half in zip(flanks, halves, strict=True)
        )
        return (
            None if left is None else top - left,
            None if right is None else top + right,
        )

    def _reach(self, flank: Array, half: int, window: int) -> int | None:
        if len(flank) - half <= window:
            return None
        height = flank[0]
        views = sliding_window_view(flank[half:], window + 1)
        fall = views[:, -1] - views[:, 0]
        chords = views[:, :1] + np.outer(fall, np.linspace(0, 1, window + 1))
        flat = abs(views - chords).max(axis=1) < max(4 * self.noise, 5e-4 * height)
        flat &= abs(fall) < max(3 * self.noise, 0.01 * height)
        flat &= views[:, 0] <= flank[half]
        if not flat.any():
            return None
        start = int(np.argmax(flat))
        # A long tail is followed a little further, for as long as it still falls.
        for _ in range(half + start):
            is_falling = fall[start] < -max(self.noise, 1e-3 * height)
            if not is_falling or start + 1 == len(fall):
                break
            start += 1
        return half + start + 3 * window // 4

    def measure(self, first: int, last: int) -> PeakShape:
        """Return the peak between two points, above a baseline straight in time."""
        inside = slice(first, last + 1)
        t, T = self.t[inside], self.T[inside]
        around = min((last - first) // 30, first, len(self.t) - 1 - last)
        before, after = (
            float(self.smooth[end - around : end + around + 1].mean())
            for end in (first, last)
        )
        baseline = np.linspace(before, after, len(t))
        raw = self.flow[inside] - baseline
        area = float(np.sum(np.diff(t) * (raw[1:] + raw[:-1]) / 2))
        # Blurring moves an onset, so it is held to a small part of the peak's width.
        width = np.count_nonzero(abs(raw) > abs(raw).max() / 2)
        excess = gaussian_filter1d(raw, max(min(self.blur, width / 15), 0.3))
        top = int(np.argmax(abs(excess)))
        least = max(0.05 * abs(excess[top]), _NOISES_HIGH * self.noise)
        tops = sorted(
            int(index)
            for sign in (1, -1)
            for index in find_peaks(sign * excess, height=least, prominence=least)[0]
        ) or [top]
        return PeakShape(
            onset=_foot(T[: tops[0] + 1], excess[: tops[0] + 1]),
            top=float(T[top]),
            end=_foot(T[tops[-1] :][::-1], excess[tops[-1] :][::-1]),
            area=area,
            maxima=len(tops),
            limits_K=(float(T[0]), float(T[-1])),
            baseline=(before, after),
        )


def _half_widths(z: Array, top: int) -> list[int]:
    flanks = z[top::-1], z[top:]
    floor = max(0.0, *(flank.min() for flank in flanks))
    return [int(np.argmax(flank <= (z[top] + floor) / 2)) for flank in flanks]


def _trend(flow: Array) -> Array:
    """Return the drift as a parabola, fitted to slopes so that steps do not tilt it."""
    chunks = np.array_split(np.arange(len(flow)), min(60, len(flow) // 3))
    x = np.array([chunk.mean() for chunk in chunks])
    slopes = np.diff([flow[chunk].mean() for chunk in chunks]) / np.diff(x)
    x = (x[1:] + x[:-1]) / 2
    line = np.array([0.0, np.median(slopes)])
    for _ in range(5):
        nearest = np.argsort(abs(slopes - np.polyval(line, x)))[: len(x) // 2 + 1]
        line = np.polyfit(x[nearest], slopes[nearest], 1)
    return np.asarray(np.polyval(np.polyint(line), np.arange(len(flow))), dtype=float)


def _foot(T: Array, flank: Array) -> float:
    """Return where the steepest tangent of a flank that ends at its top meets zero."""
    flank = flank * np.sign(flank[-1])
    if len(flank) < 3:
        return float(T[0])
    lag = max(int(np.count_nonzero(flank > 0.1 * flank[-1])) // 5, 1)
    lag = min(lag, len(flank) - 1)
    start = int(np.argmax(flank[lag:] - flank[:-lag]))
    x, y = flank[start : start + lag + 1], T[start : start + lag + 1]
    if np.ptp(x) < 1e-12:
        return float(T[0])
    # T against heat flow, since self-heating can make a flank vertical or lean back.
    slope = np.mean((x - x.mean()) * (y - y.mean())) / x.var()
    foot = y.mean() - slope * x.mean()
    return float(np.clip(foot, T.min() - np.ptp(T) / 2, T.max() + np.ptp(T) / 2))
