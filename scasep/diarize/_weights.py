"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 3.33,
    "echoes": 4.08,
    "fine_echoes": 2.98,
    "explained": 4.34,
    "coherence": -1.16,
    "follows": 4.69,
    "timbre": -1.65,
    "size": -0.82,
    "bias": -4.43,
}
MOVED = {
    "direction": 4.41,
    "echoes": 7.63,
    "follows": -9.59,
    "long_timbre": -1.41,
    "pitch": -1.33,
    "size": 2.86,
    "bias": -4.09,
}
PERSON = {
    "voiced": 1.02,
    "alike": -0.83,
    "bias": -1.6,
}
CROWD = {
    "pauses": -16.89,
    "persistence": -17.05,
    "bias": 13.79,
}
