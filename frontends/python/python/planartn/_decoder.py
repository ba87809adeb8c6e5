"""Decoders, in the manner of PyMatching's."""

import os
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planartn import _convert, _models, _native
from planartn._codes import Code, checked_noise, native_noise
from planartn._convert import Bytes, FilePath

# Stored pickles look for `Decodings` in this module.
from planartn._decodings import Decodings, warn_of_unconverged
from planartn._native import ErrorModelDecoder

if TYPE_CHECKING:
    import stim

Method: TypeAlias = Literal["auto", "mps", "guided", "sparse", "matchgate", "matching"]

# An error model's priors are converted and copied in blocks of about so many entries, for each thread.
# Those stay in the cache.
_PRIORS_BLOCK_ENTRIES = 2**18


class Decoder:
    """Finds the likeliest explanation of each shot. Make one with any of the `from_` methods.

    It pickles, lets go of the GIL while it works, stops on Ctrl-C, and may be shared between threads.
    """

    _native: _native.CodeDecoder | _native.ErrorModelDecoder
    _threads: int | None
    # The bits of a shot, and of a prediction.
    _widths: tuple[int, int]
    # The constructor and its keywords, for pickling.
    _recipe: tuple[str, dict[str, Any]]

    def __init__(self, *_: object, **__: object) -> None:
        raise TypeError(
            "make a Decoder with Decoder.from_code, Decoder.from_detector_error_model or the like"
        )

    @classmethod
    def from_code(
        cls,
        code: Code,
        noise: FilePath | ArrayLike = "depolarizing",
        p: float | None = None,
        *,
        decoder: Method = "auto",
        chi: int | None = None,
        threads: int | None = None,
    ) -> "Decoder":
        """A decoder from syndromes to recoveries.

        Args:
            code: A `SurfaceCode` or a `StabilizerCode`.
            noise: "depolarizing", "bitflip", "phaseflip", "independent" or "biased:ETA", at the rate `p`.
                Or (px, py, pz): one row for all qubits, or one for each. Or the path of a noise file.
            p: The rate of a noise that is named.
            decoder: The method. Codes other than the planar and the rotated take "auto" or "sparse".
            chi: The bond of "mps" and "guided" (6), or the largest that "auto" may use (32).
            threads: All cores by default. It never changes a result.

        >>> from planartn import SurfaceCode
        >>> Decoder.from_code(SurfaceCode("planar", (1, 3)), "bitflip", 0.1).decode([1, 0])
        array([1, 0, 0, 0, 0, 0], dtype=uint8)
        """
        if not isinstance(code, Code):
            raise TypeError(f"code must be a SurfaceCode or a StabilizerCode, not {type(code).__name__}")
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
                exp(min_gap) times as likely as the next. It is 5 by default. With inf, every shot and its
                runner-up are contracted, which calibrates the gaps.
            chi: The largest bond of a boundary MPS. Only large, noisy models in two dimensions use one.
            threads: All cores by default. It never changes a result.

        >>> Decoder.from_detector_error_model("error(0.1) D0 L0 \\n error(0.1) D0 D1").decode([1, 0])
        array([1], dtype=uint8)
        """
        return cls._from_text(_models.text_of_model(model), min_gap, chi, threads)

    @classmethod
    def from_stim_circuit(
        cls,
        circuit: "stim.Circuit",
        *,
        min_gap: float | None = None,
        chi: int | None = None,
        threads: int | None = None,
    ) -> "Decoder":
        """`from_detector_error_model` for `circuit.detector_error_model(approximate_disjoint_errors=True)`.

        >>> import stim
        >>> circuit = stim.Circuit("M(0.1) 0 \\n DETECTOR rec[-1] \\n OBSERVABLE_INCLUDE(0) rec[-1]")
        >>> Decoder.from_stim_circuit(circuit).decode([1])
        array([1], dtype=uint8)
        """
        return cls._from_text(_models.text_of_circuit(circuit), min_gap, chi, threads)

    @classmethod
    def from_check_matrix(
        cls,
        check_matrix: ArrayLike,
        error_probabilities: ArrayLike,
        faults_matrix: ArrayLike | None = None,
        *,
        min_gap: float | None = None,
        chi: int | None = None,
        threads: int | None = None,
    ) -> "Decoder":
        """A decoder for independent errors, each of which is a column of a check matrix.

        Args:
            check_matrix: A row for each check. It is dense or sparse, with any number of ones in a column.
            error_probabilities: One for all the columns, or one for each.
            faults_matrix: A row for each observable, with a 1 for each column that flips it. Without one, a
                prediction is a likely error, with a bit for each column.

        The keywords are those of `from_detector_error_model`.

        >>> Decoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], 0.1).decode([1, 1])
        array([0, 1, 0], dtype=uint8)
        """
        text = _models.text_of_matrices(check_matrix, error_probabilities, faults_matrix)
        return cls._from_text(text, min_gap, chi, threads)

    @classmethod
    def _from_text(cls, text: str, min_gap: float | None, chi: int | None, threads: int | None) -> "Decoder":
        made = cls.__new__(cls)
        made._threads = _convert.thread_count(threads)
        gap = None if min_gap is None else _convert.real("min_gap", min_gap)
        made._native = _native.ErrorModelDecoder(text, _convert.bond(chi), gap)
        made._widths = made._native.sizes()[:2]
        made._recipe = "from_detector_error_model", {"model": text, "min_gap": min_gap, "chi": chi}
        return made

    @property
    def error_count(self) -> int:
        """For an error model, the length of a row of `priors` or of `decode_batch_to_errors`.

        The errors are a check matrix's columns, or the `error` lines of the flattened model, in order.

        >>> Decoder.from_detector_error_model("repeat 3 { \\n error(0.1) D0 \\n }").error_count
        3
        """
        if isinstance(self._native, _native.CodeDecoder):
            raise AttributeError("error_count is for the decoder of an error model, and not of a code")
        return self._native.sizes()[2]

    def __reduce__(self) -> tuple[Any, ...]:
        return _remake, (type(self), self._recipe[0], {**self._recipe[1], "threads": self._threads})

    def __repr__(self) -> str:
        return f"<planartn.Decoder from {self._widths[0]} bits to {self._widths[1]}>"

    def decode(
        self, shot: ArrayLike, *, priors: ArrayLike | None = None, erasures: ArrayLike | None = None
    ) -> Bytes:
        """`decode_batch` for one shot, which leaves most SIMD lanes idle.

        >>> from planartn import SurfaceCode
        >>> decoder = Decoder.from_code(SurfaceCode("planar", (1, 3)), "bitflip", 0.01)
        >>> decoder.decode([0, 1], erasures=[1, 1, 0])[:3]
        array([1, 1, 0], dtype=uint8)
        """
        qubits = self._widths[1] // 2
        if erasures is not None:
            self._require_code()
        shape = (qubits, 3) if isinstance(self._native, _native.CodeDecoder) else (self.error_count,)
        packed = self._predict(
            self._rows(_batch_of_one("shot", shot, self._widths[0]), is_packed=False),
            None if priors is None else _batch_of_one("priors", priors, *shape),
            None if erasures is None else _batch_of_one("erasures", erasures, qubits),
        )
        prediction: Bytes = _convert.unpacked(packed, self._widths[1])[0]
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
            priors: Each shot's own noise. For a code, (px, py, pz) in the shape (shots, qubits, 3). For an
                error model, probabilities from 0 to 1 in the shape (shots, `error_count`).
            erasures: For a code, a row for each shot with a 1 for each erased qubit. It is never packed.

        >>> decoder = Decoder.from_detector_error_model("error(0.1) D0 D9 L1")
        >>> shots = np.array([[0, 0], [0b1, 0b10]], dtype=np.uint8)
        >>> decoder.decode_batch(shots, bit_packed_shots=True).tolist()
        [[0, 0], [0, 1]]
        """
        packed = self._predict(self._rows(shots, is_packed=bit_packed_shots), priors, erasures)
        predictions: Bytes = packed if bit_packed_predictions else _convert.unpacked(packed, self._widths[1])
        return predictions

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

        On a planar or rotated code at low noise it is far slower. It contracts every shot, where
        `decode_batch` lets matching settle the easy ones.

        >>> from planartn import SurfaceCode
        >>> decoder = Decoder.from_code(SurfaceCode("planar", 1), "bitflip", 0.25)
        >>> np.exp(decoder.decode_batch_in_detail([[]]).ln_p).round(9).tolist()
        [[0.75, 0.25, 0.0, 0.0]]
        """
        rows = self._rows(shots, is_packed=bit_packed_shots)
        predictions, figures, gaps, marks = self._decode(rows, priors, erasures, in_detail=True)
        ln_p = posteriors = None
        if not isinstance(self._native, _native.CodeDecoder):
            posteriors = figures
        elif figures.shape[1]:
            ln_p, weights = figures, np.exp(figures - figures[:, :1])
            posteriors = weights / weights.sum(axis=1, keepdims=True)
        return Decodings(
            predictions=predictions
            if bit_packed_predictions
            else _convert.unpacked(predictions, self._widths[1]),
            posteriors=posteriors,
            ln_p=ln_p,
            converged=marks[:, 0] > 0,
            unconverged=marks[:, 0] < 0,
            gaps=gaps,
            methods=np.array(_native.METHODS)[marks[:, 1]],
        )

    def decode_batch_to_errors(
        self, shots: ArrayLike, *, bit_packed_shots: bool = False, priors: ArrayLike | None = None
    ) -> Bytes:
        """For each shot, a bit for each error: a likely set that explains it and bears out its prediction.

        It is the likeliest such set in a small model, and otherwise the best that a local search finds. The
        arguments, the warning and the refusals are those of `decode_batch`.

        >>> decoder = Decoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], 0.1, faults_matrix=[[1, 0, 0]])
        >>> decoder.decode_batch_to_errors([[1, 0], [1, 1]]).tolist()
        [[1, 0, 0], [0, 1, 0]]
        """
        if isinstance(self._native, _native.CodeDecoder):
            raise ValueError(
                "decode_batch_to_errors is for an error model: for a code, decode_batch gives an error"
            )
        rows = self._rows(shots, is_packed=bit_packed_shots)
        errors, _, _, marks = self._decode_model(self._native, rows, priors, to_errors=True)
        warn_of_unconverged(marks[:, 0] < 0, stacklevel=3)
        return _convert.unpacked(errors, self.error_count)

    def _rows(self, shots: ArrayLike, *, is_packed: bool) -> Bytes:
        return _convert.packed("shots", shots, "shots", self._widths[0], is_packed=is_packed)

    def _predict(self, rows: Bytes, priors: ArrayLike | None, erasures: ArrayLike | None) -> Bytes:
        """The predictions alone, packed. It warns the caller's caller of unconverged shots."""
        packed, _, _, marks = self._decode(rows, priors, erasures, in_detail=False)
        warn_of_unconverged(marks[:, 0] < 0, stacklevel=4)
        predictions: Bytes = packed
        return predictions

    def _decode(
        self, rows: Bytes, priors: ArrayLike | None, erasures: ArrayLike | None, *, in_detail: bool
    ) -> tuple[Any, ...]:
        """The native half's predictions, figures, gaps and marks."""
        if erasures is not None:
            self._require_code()
        if not isinstance(self._native, _native.CodeDecoder):
            return self._decode_model(self._native, rows, priors, to_errors=False)
        qubits = self._widths[1] // 2
        return self._native.decode(
            rows,
            None if priors is None else _convert.floats("priors", priors, len(rows), qubits, 3),
            None if erasures is None else _convert.packed("erasures", erasures, len(rows), qubits),
            in_detail,
            self._threads,
        )

    def _decode_model(
        self, native: ErrorModelDecoder, rows: Bytes, priors: Any, *, to_errors: bool
    ) -> tuple[Any, ...]:
        if priors is None:
            return native.decode(rows, None, to_errors, 0, self._threads)
        priors = priors.tocsr() if _convert.is_sparse(priors) else _convert.numeric("priors", priors)
        _convert.check_shape("priors", priors, len(rows), self.error_count)
        step = (self._threads or os.cpu_count() or 1) * (
            _PRIORS_BLOCK_ENTRIES // max(self.error_count, 1) + 1
        )
        blocks = []
        for first in range(0, max(len(rows), 1), step):
            block = _convert.floats("priors", priors[first : first + step], "shots", self.error_count)
            blocks.append(native.decode(rows[first : first + step], block, to_errors, first, self._threads))
        return tuple(np.concatenate(arrays) for arrays in zip(*blocks, strict=True))

    def _require_code(self) -> None:
        if not isinstance(self._native, _native.CodeDecoder):
            raise ValueError("erasures are for the decoder of a code: give an error model priors of 0.5")


def _batch_of_one(name: str, value: ArrayLike, *shape: int) -> NDArray[Any]:
    array = _convert.numeric(name, value)
    if _convert.is_sparse(value) and array.shape == (1, *shape):
        # A row of a sparse matrix keeps both axes.
        return array
    _convert.check_shape(name, array, *shape)
    return array[np.newaxis]


def _remake(kind: type[Decoder], constructor: str, keywords: dict[str, Any]) -> Any:
    """Stored pickles name this function."""
    return getattr(kind, constructor)(**keywords)
