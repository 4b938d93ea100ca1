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
    "moved": -0.54,
    "alike": -1.07,
    "voiced": 0.92,
    "odd_coherence": -0.58,
    "bias": -4.5,
}
SECOND_VOICE = {
    "direction": 3.39,
    "echoes": 4.77,
    "moved": -0.46,
    "unvoiced": -0.81,
    "coherence": -2.04,
    "fine_coherence": 0.71,
    "odd_coherence": -0.96,
    "host": -1.91,
    "second_host": -5.55,
    "purity": -6.41,
    "bias": -4.22,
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
