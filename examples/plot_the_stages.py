"""Draw stages.png: a conversation, its turns, and one talker's track before and after refining."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile

import scasep

DATA = Path(__file__).parents[1] / "data"
TALKER = 1
SECONDS = 3, 13

samples, rate = soundfile.read(DATA / "meeting.wav")
decoded = scasep.separate(samples.T, rate, refine=False)
refined = scasep.separate(samples.T, rate)
true = soundfile.read(DATA / f"meeting.true{TALKER + 1}.flac")[0].T

figure, (top, lanes, *tracks) = plt.subplots(
    4, figsize=(10, 7), sharex=True, height_ratios=[2, 1, 2, 2], layout="constrained"
)
scasep.plot.spectrogram(samples.T, rate, ax=top)
top.set_title("The recording: three synthetic talkers, two microphones", loc="left")
for source, start, end, _ in refined.turns:
    lanes.barh(f"talker {source + 1}", end - start, left=start, color=f"C{source}")
lanes.set_title("Who speaks when", loc="left")
for ax, stage, result in zip(tracks, ["decoded", "refined"], [decoded, refined], strict=True):
    image = result.images[TALKER]
    sdr = 10 * np.log10(np.sum(true**2) / np.sum((true - image) ** 2))
    scasep.plot.spectrogram(image, rate, ax=ax)
    ax.set_title(f"Talker {TALKER + 1}, {stage}: {sdr:.1f} dB SDR", loc="left")
    print(f"{stage} {sdr:.1f}")
for ax in figure.axes:
    ax.label_outer()
top.set_xlim(SECONDS)
figure.savefig("stages.png", dpi=80)
