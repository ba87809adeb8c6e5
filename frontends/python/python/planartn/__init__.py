"""Contracts planar tensor networks, and decodes quantum codes by maximum likelihood.

>>> import planartn
>>> code = planartn.SurfaceCode("rotated", 9)
>>> errors = code.sample(1000, "depolarizing", 0.02, seed=1)
>>> decoder = planartn.Decoder.from_code(code, "depolarizing", 0.02)
>>> recoveries = decoder.decode_batch(code.syndromes(errors))
>>> int(code.failures(errors, recoveries).sum())
0
"""

from planartn._codes import StabilizerCode, SurfaceCode
from planartn._collect import Row, collect
from planartn._decoder import Decoder
from planartn._decodings import Decodings, UnconvergedWarning
from planartn._einsum import einsum
from planartn._environments import Environments, environments
from planartn._native import VERSION as __version__
from planartn._networks import Contraction, TruncationWarning, contract, ising_ln_z
from planartn._sinter import sinter_decoders

__all__ = [
    "Contraction",
    "Decoder",
    "Decodings",
    "Environments",
    "Row",
    "StabilizerCode",
    "SurfaceCode",
    "TruncationWarning",
    "UnconvergedWarning",
    "__version__",
    "collect",
    "contract",
    "einsum",
    "environments",
    "ising_ln_z",
    "sinter_decoders",
]
