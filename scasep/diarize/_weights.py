"""The weights of the scores. benchmarks/fit_scores.py writes this file."""

SEATED = {
    "direction": 3.07,
    "echoes": 4.53,
    "fine_echoes": 2.51,
    "explained": 3.87,
    "coherence": -1.35,
    "follows": 3.93,
    "timbre": -1.75,
    "size": -0.62,
    "bias": -4.89,
}
MOVED = {
    "near_direction": 4.11,
    "near_echoes": 7.22,
    "follows": -7.65,
    "long_timbre": -1.35,
    "pitch": -1.11,
    "size": 2.41,
    "bias": -4.26,
}
PERSON = {
    "stillness": 1.44,
    "voiced": 1.35,
    "alike": -0.8,
    "bias": -2.42,
}
SECOND_VOICE = {
    "direction": 2.43,
    "echoes": 5.34,
    "timbre": 3.28,
    "lasts": 4.73,
    "coherence": -2.07,
    "beside": 3.46,
    "host": -3.79,
    "person": 0.16,
    "size": -0.94,
    "bias": -10.75,
}
CROWD = {
    "persistence": -20.41,
    "dips": -6.75,
    "voiced": -9.33,
    "groups": -7.19,
    "switches": 16.85,
    "bias": 20.94,
}
