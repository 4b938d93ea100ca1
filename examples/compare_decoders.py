"""Pan three voices anew, add noise, and score the four decoders with and without refinement."""

from pathlib import Path

import numpy as np
import soundfile

import scasep
from scasep import metrics, synthetic

paths = sorted((Path(__file__).parents[1] / "data").glob("mix.true*"))
voices = np.array([soundfile.read(path)[0].sum(axis=1) for path in paths])
RATE = 16_000

images = synthetic.panned(voices, [10, 40, 80])
mixture = synthetic.noisy(images.sum(axis=0), snr_db=20)
mixing = scasep.estimate_mixing(mixture, RATE)
print("angles:", mixing.angles.round(1))

print("SI-SDR, dB    alone  refined")
for method in ("sl0", "msl0", "robust-sl0", "scsa"):
    scores = []
    for refine in (False, True):
        result = scasep.separate(mixture, RATE, method=method, refine=refine, mixing=mixing)
        scores.append(metrics.si_sdr(images, result.images).mean())
    print(f"{method:12}{scores[0]:7.1f}{scores[1]:9.1f}")
