"""What a decoder gives back."""

import warnings
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from planartn._convert import Bytes, Floats


class UnconvergedWarning(RuntimeWarning):
    """Some shots got the best answer found, which may not be the likeliest.

    >>> warnings.filterwarnings("error", category=UnconvergedWarning)
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class Decodings:
    """A decoder's answers, and the evidence for them. Each array has a row for each shot.

    >>> from planartn import Decoder
    >>> decoder = Decoder.from_detector_error_model("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
    >>> decodings = decoder.decode_batch_in_detail([[1, 0]])
    >>> decodings.posteriors.round(6).tolist(), decodings.unconverged.tolist()
    ([[0.9]], [False])
    """

    predictions: Bytes
    """As `Decoder.decode_batch` gives them."""
    posteriors: Floats | None
    """For an error model, each observable's probability of having flipped. For a code, that of the coset
    recovery·L·G, for each string L over I, X, Y, Z with a letter for each logical qubit, or None if
    there are over three. Both are rough where sweeps were truncated, and NaN for matching."""
    ln_p: Floats | None
    """For a code, ln P of the same cosets, not normalized. It is -inf for zero, or for what truncation
    left at or below zero."""
    converged: NDArray[np.bool_]
    """Whether the method was exact, or two sweeps agreed on the choice."""
    unconverged: NDArray[np.bool_]
    """Whether sweeps disagreed, or were provably wrong. A single truncated sweep, with nothing to check it
    against, is marked as neither."""
    # These two have defaults for the sake of objects that were pickled without them.
    gaps: Floats = cast(Floats, None)
    """ln P of the prediction less ln P of the next likeliest, which is inf only if no other is possible.
    On an error model, `min_gap=inf` calibrates it: a gap of g then means odds of exp(g). It is NaN for a
    code's matching."""
    methods: NDArray[np.str_] = cast(NDArray[np.str_], None)
    """The method that answered. On an error model it is "matching" where that settled the shot."""


def warn_of_unconverged(unconverged: NDArray[np.bool_], stacklevel: int) -> None:
    # The text has no count, so that Python shows it once for each place.
    if unconverged.any():
        warnings.warn(
            "some shots did not converge, and got the best answer found: "
            "decode_batch_in_detail marks them. Where a boundary MPS was used, a larger chi may help",
            UnconvergedWarning,
            stacklevel=stacklevel,
        )
