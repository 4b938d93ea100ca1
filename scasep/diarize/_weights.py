"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 2.94,
    "echoes": 4.07,
    "fine_echoes": 2.91,
    "explained": 4.27,
    "coherence": -1.33,
    "follows": 4.33,
    "timbre": -1.62,
    "size": -0.75,
    "bias": -5.14,
}
MOVED = {
    "direction": 3.95,
    "echoes": 6.5,
    "follows": -6.47,
    "long_timbre": -1.29,
    "pitch": -1.43,
    "size": 2.46,
    "bias": -3.83,
}
PERSON = {
    "stillness": 2.33,
    "voiced": 1.37,
    "alike": -0.88,
    "bias": -2.22,
}
SECOND_VOICE = {
    "direction": 2.14,
    "echoes": 4.77,
    "timbre": 3.15,
    "lasts": 4.04,
    "coherence": -1.83,
    "beside": 3.37,
    "host": -3.57,
    "person": 0.2,
    "size": -1.07,
    "bias": -9.1,
}
CROWD = {
    "persistence": -22.21,
    "dips": -7.28,
    "voiced": -10.82,
    "groups": -4.87,
    "bias": 23.39,
}
