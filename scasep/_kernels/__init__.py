"""What the kernels are made of: packs (SIMD numbers), small matrices, threads and the cache."""

from scasep._kernels import stacks, threads
from scasep._kernels._jit import announcing, fixed, helper, kernel, watching_compiler
from scasep._kernels._lowering import WIDTH
from scasep._kernels._neighbours import local_energy
from scasep._kernels._packs import (
    Pack,
    abs2,
    conj,
    dot,
    exp2,
    load,
    maximum,
    peak,
    real,
    real_scratch,
    scratch,
    sqrt,
    store,
    total,
    where,
    zeros,
)
from scasep._kernels._products import matmul
from scasep._kernels.stacks import locate

__all__ = [
    "WIDTH",
    "Pack",
    "abs2",
    "announcing",
    "conj",
    "dot",
    "exp2",
    "fixed",
    "helper",
    "kernel",
    "load",
    "local_energy",
    "locate",
    "matmul",
    "maximum",
    "peak",
    "real",
    "real_scratch",
    "scratch",
    "sqrt",
    "stacks",
    "store",
    "threads",
    "total",
    "watching_compiler",
    "where",
    "zeros",
]
