"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 2.77,
    "echoes": 3.94,
    "fine_echoes": 2.77,
    "explained": 4.81,
    "coherence": -1.42,
    "follows": 4.46,
    "timbre": -1.66,
    "size": -0.75,
    "bias": -5.43,
}
MOVED = {
    "direction": 4.03,
    "echoes": 6.44,
    "follows": -6.04,
    "long_timbre": -1.26,
    "pitch": -1.15,
    "size": 2.45,
    "bias": -4.06,
}
PERSON = {
    "voiced": 1.36,
    "alike": -0.9,
    "bias": -3.09,
}
SECOND_VOICE = {
    "direction": 2.41,
    "echoes": 5.25,
    "timbre": 3.23,
    "lasts": 3.8,
    "coherence": -2.22,
    "beside": 3.43,
    "host": -3.87,
    "person": 0.13,
    "size": -1.07,
    "bias": -9.2,
}
CROWD = {
    "pauses": -20.22,
    "persistence": -16.72,
    "bias": 14.0,
}
