"""Draw the README's picture into separation.png: a mixture, its directions, and its sources."""

from pathlib import Path

import matplotlib.pyplot as plt
import soundfile

import scasep

samples, rate = soundfile.read(Path(__file__).parents[1] / "data" / "mix.wav")
result = scasep.separate(samples.T, rate)

layout = [["mixture", "directions", "directions"], ["source 1", "source 2", "source 3"]]
figure, axes = plt.subplot_mosaic(layout, figsize=(10, 4.8), layout="constrained")
scasep.plot.directions(samples.T, rate, result.mixing, ax=axes.pop("directions"))
for (title, ax), signal in zip(axes.items(), [samples.T, *result.sources], strict=True):
    scasep.plot.spectrogram(signal, rate, ax=ax).set_title(title)
figure.savefig("separation.png", dpi=90)
print("wrote separation.png")
