"""Transform, estimate the mixing, decode, refine, invert.

Arrays and files take the same way. `_survey` reads a recording through and picks a digest of it,
`_plan` settles the mixing and the noise from that digest, and `_stretches` then separates a few
seconds at a time. `_arrays` is the public face for arrays, and `scasep.files` for files.
"""

from scasep.pipeline._arrays import Separation, estimate_mixing, separate

__all__ = ["Separation", "estimate_mixing", "separate"]
