"""Language models for speech recognition: n-gram scoring, CTC decoding and rescoring.

`twopass.kenlm` and `twopass.pyctcdecode` stand in for those packages, and `twopass.neural` scores with Hugging Face
models. Warnings go to the logger ``twopass``.
"""

from ._decoder import Decoder, DecoderOptions, LiveDecoder
from ._errors import ForkError
from ._ffi import lib as _lib
from ._lattices import Lattice, read_lattices
from ._library import from_c as _from_c
from ._model import Model
from ._rescoring import rescore, tune
from ._results import Hypothesis, Result, Word
from ._search import SearchOptions
from ._stream import Stream
from ._training import build, train

__version__: str = _from_c(_lib.tp_version())

__all__ = [
    "Decoder",
    "DecoderOptions",
    "ForkError",
    "Hypothesis",
    "Lattice",
    "LiveDecoder",
    "Model",
    "Result",
    "SearchOptions",
    "Stream",
    "Word",
    "build",
    "read_lattices",
    "rescore",
    "train",
    "tune",
]
