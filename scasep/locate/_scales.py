"""The scales of sound, and of a fit, on which all stages that listen agree."""

LOWEST = 60.0  # Hz: below lies rumble
HIGHEST = 8_000.0  # Hz: little of most sounds lies above
SYLLABLE = 0.25  # seconds in which a sound of speech passes, and a talker does not
BRIEF = 1.5  # seconds of sound, from which nothing is sure
ENOUGH = 30.0  # seconds of sound, which hold a pause in every band and a fair sample of a room
LOUDNESS = 0.3  # the power of a bin's power by which it counts: Stevens's law
NEGLIGIBLE = 1e-3  # a share of the whole, 30 dB down
STEPS = 4  # of expectation and maximisation, in which a fit from a fair start settles
