"""Match the features of a face with those of others, to tell how far the rotor has turned."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from basics.angles import gap_deg

CLEAR_LEAD = 4.0  # in sigmas, over every other turn
SAME_TURN_DEG = 3.0
USUAL_WAVES, STRONGEST_WAVE = 12, 6.0  # no wave counts more than so many times the median of those about it
MOVING_SHARE = 0.4
TRIFLE_SHARE = 0.05  # if less than this share of the features turns, the rotor stands still and a speck has moved
TORN_DEG = 2.0  # an error of the pose turns two parts of one picture less far apart
TORN_LEAD, MOST_TORN_DEG = 6.0, 30.0  # a speck may match a screw by chance, but seldom at a small turn
STRAY_SIGMAS, STRAY_SHARE = 6.0, 0.15  # a part's lead at another turn: in noise units, and over the whole's score
LIGHTING_SHARE = 0.008  # of the peak: light alone makes one screw this unlike the next


@dataclass(frozen=True, eq=False)
class Match:
    turn_deg: float  # of the picture, clockwise from the template
    lead: float  # over the best other turn, in sigmas
    sigma_deg: float

    @property
    def clear(self) -> bool:
        return self.lead >= CLEAR_LEAD


def spectrum_of(features: np.ndarray) -> np.ndarray:
    # OpenCV's transform takes a third of NumPy's time, and every field needs one.
    waves = cv2.dft(features.reshape(-1, features.shape[-1]), flags=cv2.DFT_ROWS | cv2.DFT_COMPLEX_OUTPUT)
    return waves.view(np.result_type(waves, np.complex64))[:, : features.shape[-1] // 2 + 1, 0].copy()


def turned_back(spectrum: np.ndarray, turn_deg: float) -> np.ndarray:
    return spectrum * np.exp(1j * math.radians(turn_deg) * np.arange(spectrum.shape[1])).astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Template:
    """The features of one face, or the sum of several that were turned alike."""

    spectrum: np.ndarray
    leverage: np.ndarray | None = None  # each row's weight in refining the turn, once the peak has been chosen

    @cached_property
    def _power(self) -> np.ndarray:
        return (self.spectrum.real**2 + self.spectrum.imag**2).sum(axis=0).astype(float) + 1e-9

    @cached_property
    def _weights(self) -> np.ndarray:
        """The weight of each harmonic. Screws put their energy into a few, which are damped as they fit at any step."""
        # Light that favours one side spreads a wave to its neighbours.
        near = sliding_window_view(np.pad(self._power, 1, "edge"), 3).max(axis=1)
        about = sliding_window_view(np.pad(self._power, USUAL_WAVES, "reflect"), 2 * USUAL_WAVES + 1)
        usual = np.sort(about, axis=1)[:, USUAL_WAVES]
        return np.minimum(STRONGEST_WAVE * usual / near, 1)

    @cached_property
    def _repeats(self) -> tuple[slice, np.ndarray, np.ndarray]:
        """The turns away from the peak, the autocorrelation there, and the factor on the noise of a lead over each.

        Evenly spaced screws make the autocorrelation high at each of their steps.
        """
        own = np.fft.irfft(self._weights * self._power)
        near = math.ceil(SAME_TURN_DEG / 360 * len(own))
        repeats = own[near:-near] / own[0]
        return slice(near, -near), repeats, np.sqrt(2 * (1 - repeats.clip(0, 1)))

    @cached_property
    def _conjugate(self) -> np.ndarray:
        return self.spectrum.conj()

    def match(self, spectrum: np.ndarray) -> Match:
        products = self._conjugate * spectrum
        scores = np.fft.irfft(self._weights * products.sum(axis=0))
        columns, best = len(scores), int(scores.argmax())
        scores = np.concatenate([scores[best:], scores[:best]])
        before, top, after = scores[[-1, 0, 1]].tolist()
        bend = 2 * top - before - after
        if top <= 0 or bend <= 0:
            return Match(0.0, 0.0, 180.0)
        elsewhere, repeats, unlike = self._repeats
        far = scores[elsewhere]
        # The noise is what is left of the scores once the template's autocorrelation is taken out.
        rest = far - repeats * (far @ repeats / (repeats @ repeats + 1e-9))
        noise = math.sqrt(rest @ rest / len(rest))
        leads = (top - far) / (noise * unlike + LIGHTING_SHARE * top)
        step_deg = 360 / columns
        column = best + (after - before) / (2 * bend)
        if self.leverage is not None:
            column = _nearest_peak(self.leverage @ products, column, columns)
        turn = column * step_deg
        return Match(turn % 360, float(leads.min()), step_deg * noise / math.sqrt(bend * top))

    def is_torn(self, spectrum: np.ndarray, part: np.ndarray) -> bool:
        """Whether that part of a picture and the rest of it clearly match at two different turns."""
        one, other = self.match(part), self.match(spectrum - part)
        apart_deg = abs(gap_deg(one.turn_deg, other.turn_deg))
        return min(one.lead, other.lead) > TORN_LEAD and TORN_DEG < apart_deg < MOST_TORN_DEG

    def may_be_torn(self, spectrum: np.ndarray, part: np.ndarray) -> bool:
        """Whether that part, or the rest, matches far better at another turn than the whole. Glare can do that too."""
        whole, own = (np.fft.irfft(self._weights * (self._conjugate * one).sum(axis=0)) for one in (spectrum, part))
        near = round(TORN_DEG / 720 * len(whole))
        parts = np.array([own, whole - own])
        leads = parts.max(axis=1) - parts.take(whole.argmax() + np.arange(-near, near + 1), 1, mode="wrap").max(axis=1)
        noise = 1.5 * np.median(np.abs(parts), axis=1)
        return bool(np.any((leads > STRAY_SIGMAS * noise) & (leads > STRAY_SHARE * whole.max())))


def _nearest_peak(product: np.ndarray, column: float, columns: int) -> float:
    """Refine a peak by Newton's method. `product` is the correlation's spectrum. With no peak near, `column` stays."""
    waves, place = np.arange(len(product)) * (math.tau / columns), column
    for _ in range(2):
        terms = product * np.exp(waves * (1j * place))
        bend = float(waves**2 @ terms.real)
        place -= float(waves @ terms.imag) / bend if bend > 0 else math.inf
        if not abs(place - column) < 2:
            return column
    return place


@dataclass(frozen=True, eq=False)
class Alignment:
    """The turns of a few pictures, and what they share."""

    turns_deg: dict[int, float]  # for the pictures that match, by their index
    spectra: Sequence[np.ndarray]  # with `still` subtracted
    still: np.ndarray | None  # the features that stay with the camera, when the rotor does not
    leverage: np.ndarray | None = None
    rows: np.ndarray | None = None  # a mask of the rows that are matched, or None for all

    @cached_property
    def template(self) -> Template:
        turned = [turned_back(self.spectra[place], turn) for place, turn in self.turns_deg.items()]
        return Template(np.sum(turned, axis=0), self.leverage)

    def spectrum(self, features: np.ndarray, part: np.ndarray | int = 1) -> np.ndarray:
        features = features if self.rows is None else features * self.rows
        return spectrum_of((features if self.still is None else features - self.still) * part)

    def match(self, features: np.ndarray, place: int | None = None) -> Match:
        """Match a face with the stack. The stack's own picture `place` is matched with the others alone."""
        template = self._without(place)
        match, stacked = template.match(self.spectrum(features)), template is not self.template
        if place is not None and stacked and abs(gap_deg(match.turn_deg, self.turns_deg[place])) < SAME_TURN_DEG:
            # Keep the turn at which it was stacked, since the others were matched with it there.
            return Match(self.turns_deg[place], max(match.lead, CLEAR_LEAD), match.sigma_deg)
        return match

    def is_torn(self, features: np.ndarray, place: int | None, parts: Sequence[np.ndarray]) -> bool:
        """Whether any of these `parts` of a picture was lit at another turn than the rest. Each is a mask."""
        template, whole = self._without(place), self.spectrum(features)
        return any(template.is_torn(whole, self.spectrum(features, part)) for part in parts)

    def _without(self, place: int | None) -> Template:
        if place is None or place not in self.turns_deg or len(self.turns_deg) == 1:
            return self.template
        return Template(self.template.spectrum - turned_back(self.spectra[place], self.turns_deg[place]), self.leverage)


def align(
    features: Sequence[np.ndarray],
    first: int | None = None,
    leverage: np.ndarray | None = None,
    rows: np.ndarray | None = None,
) -> Alignment:
    """The largest group of these pictures that match; the one with `first` in it, if that is given.

    Glare and a guard's edges stay put in the picture, but so does the rotor under a locked strobe. So what all pictures
    share is first subtracted as the camera's, and is kept as the rotor's only if nothing else is seen to turn.
    """
    features = features if rows is None else [one * rows for one in features]
    whole = [spectrum_of(one) for one in features]
    if len(features) > 1:
        stack = np.sort(features, axis=0)
        few = len(features) // 5
        still = np.maximum(stack[few], 0) + np.minimum(stack[-1 - few], 0)
        moving = [spectrum_of(one - still) for one in features]
        turns = _gathered(moving, first, leverage)
        turning = abs(np.exp(1j * np.radians(list(turns.values()))).mean()) < math.cos(math.radians(2 * SAME_TURN_DEG))
        # Traces of screws that stand still may match at their pitch, so the match must also be strong.
        if turning and _agreement(moving, turns) > max(
            MOVING_SHARE * _agreement(whole, turns), TRIFLE_SHARE * _agreement(whole, dict.fromkeys(turns, 0))
        ):
            return Alignment(turns, moving, still, leverage, rows)
    return Alignment(_gathered(whole, first, leverage), whole, None, leverage, rows)


def _agreement(spectra: Sequence[np.ndarray], turns: dict[int, float]) -> float:
    """The sum of the correlations of all pairs, once each picture is turned back."""
    turned = [turned_back(spectra[place], turn) for place, turn in turns.items()]
    return float(np.linalg.norm(np.sum(turned, axis=0)) ** 2 - np.linalg.norm(turned) ** 2)


def _gathered(spectra: Sequence[np.ndarray], first: int | None, leverage: np.ndarray | None) -> dict[int, float]:
    """Begin with the surest pair, and add the surest of the rest for as long as one is clear."""
    templates = [Template(spectrum, leverage) for spectrum in spectra]
    if first is None:
        pairs = combinations(range(len(spectra)), 2)
        first = max(pairs, key=lambda pair: templates[pair[0]].match(spectra[pair[1]]).lead, default=(0, 0))[0]
    turns, template = {first: 0.0}, templates[first]
    while left := {place: template.match(one) for place, one in enumerate(spectra) if place not in turns}:
        place = max(left, key=lambda place: left[place].lead)
        if not left[place].clear:
            break
        turns[place] = left[place].turn_deg
        template = Template(template.spectrum + turned_back(spectra[place], turns[place]), leverage)
    return turns
