"""The decoder for sinter, which knows one by its methods."""

import sys
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from planartn import _convert
from planartn._convert import Bytes
from planartn._decoder import Decoder
from planartn._decodings import warn_of_unconverged

if TYPE_CHECKING:
    import stim


@dataclass(frozen=True)
class CompiledDecoder:
    decoder: Decoder
    discard_below: float | None = None

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        decodings = self.decoder.decode_batch_in_detail(
            bit_packed_detection_event_data, bit_packed_shots=True, bit_packed_predictions=True
        )
        if (counts := _counts_of_sinter_batch()) is None:
            warn_of_unconverged(decodings.unconverged, stacklevel=3)
        else:
            counts["unconverged"] += int(decodings.unconverged.sum())
        if self.discard_below is None:
            return decodings.predictions
        # One more byte tells sinter to discard a shot.
        return np.column_stack([decodings.predictions, decodings.gaps < self.discard_below])


def _counts_of_sinter_batch() -> Counter[str] | None:
    """The `custom_counts` of the batch in hand, if it is sinter's sampler that called the decoder.

    sinter hands a decoder no way to count. A sampler of our own would have one, but sinter refuses those
    under --count_detection_events and --count_observable_error_combos, which must keep working.
    """
    caller = sys._getframe(2)
    is_sinter = caller.f_globals.get("__name__", "").startswith("sinter.")
    counts = caller.f_locals.get("custom_counts") if is_sinter else None
    return counts if isinstance(counts, Counter) else None


@dataclass(frozen=True)
class SinterDecoder:
    chi: int | None
    discard_below: float | None = None
    min_gap: float | None = None

    def compile_decoder_for_dem(self, *, dem: "stim.DetectorErrorModel") -> CompiledDecoder:
        # sinter starts a process for each core.
        decoder = Decoder.from_detector_error_model(dem, min_gap=self.min_gap, chi=self.chi, threads=1)
        return CompiledDecoder(decoder, self.discard_below)

    def decode_via_files(self, **keywords: Any) -> None:
        # Only sinter calls this, so it is there. Its base class works through the method above.
        import sinter

        if self.discard_below is not None:
            raise ValueError("sinter's files have no room to mark a discarded shot: leave out discard_below")
        sinter.Decoder.decode_via_files(self, **keywords)


def sinter_decoders(discard_below: float | None = None, *, min_gap: float | None = None) -> dict[str, Any]:
    """Decoders for `sinter collect --custom_decoders_module_function planartn:sinter_decoders`.

    `planartn` has the default bond, and other bonds have their own names. A bond bounds only the boundary
    MPS, which circuits do not use. `custom_counts` has the shots that did not converge, as `unconverged`.

    sinter does not hash a decoder's settings. So put the keywords here in each task's `json_metadata`, or
    runs that differ in them will be added together.

    Args:
        discard_below: Shots whose gap is under this are discarded.
        min_gap: As for `Decoder.from_detector_error_model`. With inf, the gaps are calibrated.

    >>> list(sinter_decoders())
    ['planartn', 'planartn_chi4', 'planartn_chi8', 'planartn_chi16', 'planartn_chi32', 'planartn_chi64']
    """
    for name, gap in [("discard_below", discard_below), ("min_gap", min_gap)]:
        if gap is not None and not _convert.real(name, gap) >= 0:
            raise ValueError(f"{name} is {gap}, but must be from 0 to infinity")
    bonds = {"planartn": None} | {f"planartn_chi{chi}": chi for chi in (4, 8, 16, 32, 64)}
    return {name: SinterDecoder(chi, discard_below, min_gap) for name, chi in bonds.items()}
