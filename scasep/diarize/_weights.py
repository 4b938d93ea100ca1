"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 2.23,
    "echoes": 4.23,
    "fine_echoes": 3.54,
    "explained": 4.94,
    "coherence": -1.15,
    "follows": 4.56,
    "timbre": -1.43,
    "size": -0.91,
    "bias": -4.64,
}
MOVED = {
    "direction": 4.25,
    "echoes": 7.18,
    "follows": -7.43,
    "long_timbre": -1.39,
    "pitch": -1.1,
    "size": 2.61,
    "bias": -3.71,
}
PERSON = {
    "voiced": 1.47,
    "alike": -0.82,
    "bias": -2.76,
}
CROWD = {
    "pauses": -17.14,
    "persistence": -20.65,
    "bias": 15.76,
}
