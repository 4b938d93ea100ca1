"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 2.27,
    "echoes": 5.21,
    "fine_echoes": 2.94,
    "explained": 5.51,
    "coherence": -1.18,
    "follows": 4.62,
    "timbre": -1.39,
    "size": -0.87,
    "bias": -5.13,
}
MOVED = {
    "direction": 4.22,
    "echoes": 7.57,
    "follows": -7.76,
    "long_timbre": -1.44,
    "pitch": -1.04,
    "size": 2.76,
    "bias": -4.17,
}
PERSON = {
    "voiced": 1.5,
    "alike": -0.82,
    "bias": -2.87,
}
CROWD = {
    "pauses": -16.9,
    "persistence": -19.99,
    "bias": 16.19,
    "voiced": -6.08,
}
