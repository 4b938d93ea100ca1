"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 5.92,
    "echoes": 8.57,
    "fine_echoes": 1.11,
    "explained": 2.74,
    "coherence": -2.4,
    "follows": 1.86,
    "louder": 3.15,
    "timbre": -4.38,
    "size": -1.06,
    "larger": 1.57,
    "bias": -3.87,
}
MOVED = {
    "direction": 2.17,
    "echoes": 2.08,
    "follows": -2.33,
    "alternations": -2.39,
    "long_timbre": -1.58,
    "pitch": -0.9,
    "size": 3.69,
    "stillness": -2.05,
    "bias": -0.96,
}
PERSON = {
    "moved": -0.45,
    "alike": -1.12,
    "voiced": 0.49,
    "bias": -4.04,
}
SECOND_VOICE = {
    "direction": 1.95,
    "echoes": 6.3,
    "fine_echoes": 2.61,
    "coherence": -2.73,
    "moved": -0.52,
    "lasts": 2.45,
    "beside": 1.17,
    "host": -2.81,
    "bias": -13.41,
}
CROWD = {
    "same_direction": -14.23,
    "same_place": -17.0,
    "dips": -20.04,
    "voiced": -3.42,
    "groups": -4.33,
    "switches": 15.86,
    "bias": 27.02,
}
