"""Decoders, in the manner of PyMatching's."""

import os
import re
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _native
from planartn._codes import SurfaceCode, checked_noise, native_noise
from planartn._convert import Bytes, FilePath, Floats

if TYPE_CHECKING:
    import stim

Method: TypeAlias = Literal["auto", "mps", "guided", "sparse", "matchgate", "matching"]


class UnconvergedWarning(RuntimeWarning):
    """Some shots got the best answer found, which may not be the likeliest.

    >>> warnings.filterwarnings("error", category=UnconvergedWarning)
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class Decodings:
    """A decoder's answers, and the evidence for them. Each array has a row for each shot.

    >>> decoder = Decoder.from_detector_error_model("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
    >>> decodings = decoder.decode_batch_in_detail([[1, 0]])
    >>> decodings.posteriors.round(6).tolist(), decodings.unconverged.tolist()
    ([[0.9]], [False])
    """

    predictions: Bytes
    """As `Decoder.decode_batch` gives them."""
    posteriors: Floats
    """For an error model, each observable's probability of having flipped. For a code, that of the coset
    recovery·L·G, for L in I, X, Y, Z. Both are rough where sweeps were truncated, and NaN for matching."""
    ln_p: Floats | None
    """For a code, ln P of the same cosets, not normalized. It is -inf for zero, or for what truncation
    left at or below zero."""
    converged: NDArray[np.bool_]
    """Whether the method was exact, or two sweeps agreed on the choice."""
    unconverged: NDArray[np.bool_]
    """Whether sweeps disagreed, or were provably wrong. A single truncated sweep, with nothing to check it
    against, is marked as neither."""


class Decoder:
    """Finds the likeliest explanation of each shot. Make one with `from_code` or `from_detector_error_model`.

    It pickles, lets go of the GIL while it works, stops on Ctrl-C, and may be shared between threads.
    """

    _native: _native.CodeDecoder | _native.ErrorModelDecoder
    _threads: int | None
    # The bits of a shot, and of a prediction.
    _widths: tuple[int, int]
    # The constructor and its keywords, for pickling.
    _recipe: tuple[str, dict[str, Any]]

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError("make a Decoder with Decoder.from_code or Decoder.from_detector_error_model")

    @classmethod
    def from_code(
        cls,
        code: SurfaceCode,
        noise: FilePath | ArrayLike = "depolarizing",
        p: float | None = None,
        *,
        decoder: Method = "auto",
        chi: int | None = None,
        threads: int | None = None,
    ) -> "Decoder":
        """A decoder from syndromes to recoveries.

        Args:
            code: The code.
            noise: "depolarizing", "bitflip", "phaseflip", "independent" or "biased:ETA", at the rate `p`.
                Or (px, py, pz): one row for all qubits, or one for each. Or the path of a noise file.
            p: The rate of a noise that is named.
            decoder: The method.
            chi: The bond of "mps" and "guided" (6), or the largest that "auto" may use (32).
            threads: All cores by default. It never changes a result.

        >>> Decoder.from_code(SurfaceCode("planar", (1, 3)), "bitflip", 0.1).decode([1, 0])
        array([1, 0, 0, 0, 0, 0], dtype=uint8)
        """
        if not isinstance(code, SurfaceCode):
            raise TypeError(f"code must be a SurfaceCode, not {type(code).__name__}")
        made, rates = cls.__new__(cls), checked_noise(code, noise)
        made._threads, made._widths = _convert.thread_count(threads), (code.check_count, 2 * code.qubit_count)
        made._native = _native.CodeDecoder(
            code._native, native_noise(code, rates, p), _convert.text("decoder", decoder), _convert.bond(chi)
        )
        made._recipe = "from_code", {"code": code, "noise": rates, "p": p, "decoder": decoder, "chi": chi}
        return made

    @classmethod
    def from_detector_error_model(
        cls,
        model: "stim.DetectorErrorModel | FilePath",
        *,
        min_gap: float | None = None,
        chi: int | None = None,
        threads: int | None = None,
    ) -> "Decoder":
        """A decoder from detection events to the likeliest pattern of flipped observables.

        Args:
            model: Stim's model, its text, or the path of its file. Errors need not be decomposed.
            min_gap: Where matching applies, it settles a shot whose likeliest flips seem at least
                exp(min_gap) times as likely as the next. It is 5 by default, and inf contracts every shot.
            chi: The largest bond of a boundary MPS. Only large, noisy models in two dimensions use one.
            threads: All cores by default. It never changes a result.

        >>> Decoder.from_detector_error_model("error(0.1) D0 L0 \\n error(0.1) D0 D1").decode([1, 0])
        array([1], dtype=uint8)
        """
        made, text = cls.__new__(cls), _model_text(model)
        made._threads = _convert.thread_count(threads)
        gap = None if min_gap is None else _convert.real("min_gap", min_gap)
        made._native = _native.ErrorModelDecoder(text, _convert.bond(chi), gap)
        made._widths = made._native.sizes()
        made._recipe = "from_detector_error_model", {"model": text, "min_gap": min_gap, "chi": chi}
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return _remake, (type(self), self._recipe[0], {**self._recipe[1], "threads": self._threads})

    def __repr__(self) -> str:
        return f"<planartn.Decoder from {self._widths[0]} bits to {self._widths[1]}>"

    def decode(
        self, shot: ArrayLike, *, priors: ArrayLike | None = None, erasures: ArrayLike | None = None
    ) -> Bytes:
        """`decode_batch` for one shot, which leaves most SIMD lanes idle.

        >>> decoder = Decoder.from_code(SurfaceCode("planar", (1, 3)), "bitflip", 0.01)
        >>> decoder.decode([0, 1], erasures=[1, 1, 0])[:3]
        array([1, 1, 0], dtype=uint8)
        """
        qubits = self._widths[1] // 2
        if priors is not None or erasures is not None:
            self._require_code()
        decodings = self.decode_batch_in_detail(
            _batch_of_one("shot", shot, self._widths[0]),
            priors=None if priors is None else _batch_of_one("priors", priors, qubits, 3),
            erasures=None if erasures is None else _batch_of_one("erasures", erasures, qubits),
        )
        prediction: Bytes = _predictions(decodings)[0]
        return prediction

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        priors: ArrayLike | None = None,
        erasures: ArrayLike | None = None,
    ) -> Bytes:
        """For each shot, a row of bits: the observables that flipped, or a recovery's X and then Z part.

        It warns with `UnconvergedWarning` if a shot does not converge, and raises ValueError if the noise
        cannot produce one.

        Args:
            shots: A row for each, with a 0 or 1 for each detector or check.
            bit_packed_shots: Whether rows are uint8 with eight bits each, least significant first.
            bit_packed_predictions: Whether to pack the result so.
            priors: For a code, each shot's own noise: (px, py, pz) in the shape (shots, qubits, 3).
            erasures: For a code, a row for each shot with a 1 for each erased qubit. It is never packed.

        >>> decoder = Decoder.from_detector_error_model("error(0.1) D0 D9 L1")
        >>> shots = np.array([[0, 0], [0b1, 0b10]], dtype=np.uint8)
        >>> decoder.decode_batch(shots, bit_packed_shots=True).tolist()
        [[0, 0], [0, 1]]
        """
        decodings = self.decode_batch_in_detail(
            shots,
            bit_packed_shots=bit_packed_shots,
            bit_packed_predictions=bit_packed_predictions,
            priors=priors,
            erasures=erasures,
        )
        return _predictions(decodings)

    def decode_batch_in_detail(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        priors: ArrayLike | None = None,
        erasures: ArrayLike | None = None,
    ) -> Decodings:
        """`decode_batch` with probabilities, and with a mark on each unconverged shot in place of a warning.

        >>> decoder = Decoder.from_code(SurfaceCode("planar", 1), "bitflip", 0.25)
        >>> np.exp(decoder.decode_batch_in_detail([[]]).ln_p).round(9).tolist()
        [[0.75, 0.25, 0.0, 0.0]]
        """
        rows = _convert.packed("shots", shots, "shots", self._widths[0], is_packed=bit_packed_shots)
        ln_p = None
        if priors is not None or erasures is not None:
            self._require_code()
        if isinstance(self._native, _native.CodeDecoder):
            qubits = self._widths[1] // 2
            predictions, ln_p, marks = self._native.decode(
                rows,
                None if priors is None else _convert.floats("priors", priors, len(rows), qubits, 3),
                None if erasures is None else _convert.packed("erasures", erasures, len(rows), qubits),
                self._threads,
            )
            posteriors = np.exp(ln_p - ln_p[:, :1])
            posteriors /= posteriors.sum(axis=1, keepdims=True)
        else:
            predictions, posteriors, marks = self._native.decode(rows, self._threads)
        if not bit_packed_predictions:
            predictions = _convert.unpacked(predictions, self._widths[1])
        return Decodings(
            predictions=predictions,
            posteriors=posteriors,
            ln_p=ln_p,
            converged=marks > 0,
            unconverged=marks < 0,
        )

    def _require_code(self) -> None:
        if not isinstance(self._native, _native.CodeDecoder):
            raise ValueError("priors and erasures are for the decoder of a code, and not of an error model")


def _model_text(model: object) -> str:
    if isinstance(model, os.PathLike):
        return _convert.read_text(model)
    if isinstance(model, str):
        # No model is one word with a slash or an ending, unless that is in a comment or in brackets.
        is_path = re.fullmatch(r"[^\s#(\[]*([/\\]|\.[A-Za-z])[^\s#(\[]*", model) or os.path.isfile(model)
        return _convert.read_text(model) if is_path else model
    if not hasattr(model, "num_errors"):
        kind = type(model).__name__
        raise TypeError(f"model must be a stim.DetectorErrorModel, its text or its path, not {kind}")
    return str(model)


def _batch_of_one(name: str, value: ArrayLike, *shape: int) -> NDArray[Any]:
    array = _convert.numeric(name, value)
    if _convert.is_sparse(value) and array.shape == (1, *shape):
        # A row of a sparse matrix keeps both axes.
        return array
    _convert.check_shape(name, array, *shape)
    return array[np.newaxis]


def _predictions(decodings: Decodings) -> Bytes:
    # The text has no count, so that Python shows it once for each place.
    if decodings.unconverged.any():
        warnings.warn(
            "some shots did not converge, and got the best answer found: "
            "decode_batch_in_detail marks them. Where a boundary MPS was used, a larger chi may help",
            UnconvergedWarning,
            stacklevel=3,
        )
    return decodings.predictions


def _remake(kind: type[Decoder], constructor: str, keywords: dict[str, Any]) -> Any:
    """Stored pickles name this function."""
    return getattr(kind, constructor)(**keywords)
