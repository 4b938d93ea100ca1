"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 6.43,
    "echoes": 9.05,
    "fine_echoes": 1.68,
    "explained": 1.07,
    "coherence": -1.85,
    "follows": 1.3,
    "louder": 3.42,
    "timbre": -3.72,
    "size": -1.18,
    "larger": 1.64,
    "bias": -4.1,
}
MOVED = {
    "direction": 2.38,
    "echoes": 2.16,
    "follows": -2.27,
    "alternations": -2.85,
    "long_timbre": -1.62,
    "pitch": -1.13,
    "size": 3.79,
    "stillness": -2.23,
    "bias": -0.57,
}
PERSON = {
    "moved": -0.4,
    "alike": -1.23,
    "voiced": 0.24,
    "bias": -3.41,
}
SECOND_VOICE = {
    "direction": 1.88,
    "echoes": 5.53,
    "fine_echoes": 3.62,
    "coherence": -1.22,
    "moved": -0.56,
    "lasts": 2.61,
    "host": -2.61,
    "bias": -13.61,
}
CROWD = {
    "same_direction": -14.44,
    "same_place": -14.51,
    "dips": -17.85,
    "voiced": -3.12,
    "groups": -4.25,
    "switches": 14.05,
    "bias": 24.43,
}
