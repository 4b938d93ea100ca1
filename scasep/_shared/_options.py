"""The options of a separation. The command reads them too, so this imports nothing heavy."""

METHODS = ("sl0", "msl0", "robust-sl0", "scsa")
TRANSFORMS = ("stft", "wavelet", "identity")
MODELS = ("auto", "instantaneous", "convolutive")
