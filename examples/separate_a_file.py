"""Separate a recording on disk: ``python examples/separate_a_file.py [FILE]``."""

import sys
from pathlib import Path

import scasep

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "data" / "room.wav"

result = scasep.separate_file(path, "separated", overwrite=True)

print(result.mixing)
for track, source in zip(result.tracks, result.record["sources"], strict=True):
    print(f"{track}: {source['place']}")
