"""The decoder for sinter, which knows one by its methods."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planartn._convert import Bytes
from planartn._decoder import Decoder

if TYPE_CHECKING:
    import stim


@dataclass(frozen=True)
class CompiledDecoder:
    decoder: Decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        return self.decoder.decode_batch(
            bit_packed_detection_event_data, bit_packed_shots=True, bit_packed_predictions=True
        )


@dataclass(frozen=True)
class SinterDecoder:
    chi: int | None

    def compile_decoder_for_dem(self, *, dem: "stim.DetectorErrorModel") -> CompiledDecoder:
        # sinter starts a process for each core.
        return CompiledDecoder(Decoder.from_detector_error_model(dem, chi=self.chi, threads=1))

    def decode_via_files(self, **keywords: Any) -> None:
        # Only sinter calls this, so it is there. Its base class works through the method above.
        import sinter

        sinter.Decoder.decode_via_files(self, **keywords)


def sinter_decoders() -> dict[str, Any]:
    """Decoders for `sinter collect --custom_decoders_module_function planartn:sinter_decoders`.

    `planartn` has the defaults. sinter does not hash a decoder's settings, so other bonds have their own
    names. A bond bounds only the boundary MPS, which circuits do not use.

    >>> list(sinter_decoders())
    ['planartn', 'planartn_chi4', 'planartn_chi8', 'planartn_chi16', 'planartn_chi32', 'planartn_chi64']
    """
    return {"planartn": SinterDecoder(None)} | {
        f"planartn_chi{chi}": SinterDecoder(chi) for chi in (4, 8, 16, 32, 64)
    }
