"""The last stage: from an estimate made bin by bin to one that knows each source's spectrum."""

from scasep.refine._stage import as_decoded, refine
from scasep.refine._voices import learn_voices

__all__ = ["as_decoded", "learn_voices", "refine"]
