"""What programs may rely on. A release adds to these lists, and takes nothing from them."""

# Under `scasep`. A parameter with `=...` may be left out.
CALLS = """
separate(mixture, sample_rate, *, n_sources=..., method=..., transform=..., model=...,
    refine=..., mixing=..., turns=...)
separate_file(path, output_dir=..., *, n_sources=..., method=..., transform=..., model=...,
    refine=..., mixing=..., images=..., format=..., report=..., overwrite=..., progress=...,
    turns=..., track=..., channels=..., align=..., takes=..., background=...)
estimate_mixing(mixture, sample_rate, *, n_sources=..., model=..., transform=...)
estimate_matrix(X, n_sources=...)
Turn(source, start, end, label=...)
read_turns(path, *, recording=...)
estimators.SCA(n_components=...)
estimators.SCA.fit(self, X, y=...)
estimators.SCA.transform(self, X)
estimators.SCA.inverse_transform(self, X)
Mixing(gains, delays, frequencies=..., covariances=..., warnings=...)
Mixing.load(path)
Mixing.save(self, path)
transforms.Stft(sample_rate, *, window_ms=..., overlap=...)
transforms.Stft.forward(self, signal)
transforms.Stft.inverse(self, coefficients, length)
transforms.WaveletPackets(sample_rate, *, frame_ms=..., wavelet=...)
transforms.WaveletPackets.forward(self, signal)
transforms.WaveletPackets.inverse(self, coefficients, length)
transforms.Wavelets(wavelet=..., *, levels=...)
transforms.Wavelets.forward(self, signal)
transforms.Wavelets.inverse(self, coefficients, length)
transforms.Transform.forward(self, signal)
transforms.Transform.inverse(self, coefficients, length)
synthetic.panned(sources, gains_or_angles)
synthetic.delayed(sources, sample_rate, delays, *, gains=...)
synthetic.convolved(sources, responses)
synthetic.noisy(mixture, snr_db, *, seed=...)
metrics.bss_eval(references, estimates, *, filter_length=...)
metrics.bss_eval_sources(references, estimates, *, filter_length=...)
metrics.si_sdr(references, estimates)
metrics.best_assignment(references, estimates)
metrics.angle_error(true, estimated)
plot.spectrogram(signal, sample_rate, *, ax=...)
plot.turns(turns, *, ax=...)
plot.directions(mixture, sample_rate, mixing=..., *, ax=...)
solvers.sl0(A, x, *, sigmas=..., sigma_min=..., decay=..., step=..., n_inner=..., smoothing=...,
    callback=..., joint=..., nonnegative=...)
solvers.msl0(A, X, *, sigmas=..., sigma_min=..., decay=..., step=..., n_inner=..., smoothing=...,
    callback=..., joint=..., nonnegative=...)
solvers.robust_sl0(A, x, *, noise_std, debias=..., sigmas=..., sigma_min=..., decay=..., step=...,
    n_inner=..., smoothing=..., callback=..., joint=..., nonnegative=...)
solvers.scsa(A, x, *, noise_std=..., variant=..., decay=..., max_iter=...)
solvers.scsa_threshold(x, *, weight, sigma)
solvers.noise_penalty(noise_std, m, *, is_complex=...)
solvers.factorize(A)
solvers.basis_pursuit(A, x)
solvers.lasso(A, x, *, penalty, tolerance=..., max_iter=...)
solvers.oracle(A, x, support)
solvers.guarantee(A, *, n_nonzero, n0=..., gamma=...)
solvers.guaranteed_sl0(A, x, *, guarantee, delta, noise_norm=...)
solvers.exact_gamma(A, n0)
solvers.gaussian_gamma(alpha, beta)
solvers.gaussian_rho(alpha)
solvers.problems.bernoulli_gaussian(n=..., m=..., *, p=..., off_std=..., noise_std=...,
    columns=..., seed=...)
solvers.problems.exactly_sparse(n, m, n_nonzero, *, values=..., normalize=..., noise_std=...,
    columns=..., seed=...)
solvers.problems.snr(s, estimate)
solvers.problems.Instance(A, s, x)
""".replace("\n    ", " ")

SOLVERS_AT_THE_TOP = ["sl0", "msl0", "robust_sl0", "scsa"]
SMOOTHINGS = ["gaussian", "triangular", "hyperbolic", "rational", "spline"]
SCSA_VARIANTS = ["fit", "it", "lp"]

ATTRIBUTES = {
    "Separation": "sources images mixing sample_rate noise_db background turns",
    "FileResult": "folder tracks mixing record turns",
    "Turn": "source start end label",
    "Mixing": "model n_channels n_sources matrix gains delays levels angles frequencies "
    "covariances warnings",
    "estimators.SCA": "mixing_ components_ mean_ whitening_ n_components_ fit_transform",
    "metrics.BssEval": "sdr isr sir sar assignment",
    "solvers.Factorization": "shape",
    "solvers.Guarantee": "n_nonzero n0 gamma",
    "solvers.problems.Instance": "A s x",
    "transforms.Stft": "sample_rate window_ms overlap size hop bands frequencies",
    "transforms.WaveletPackets": "sample_rate frame_ms wavelet bands",
    "transforms.Wavelets": "wavelet levels",
}

BASES = {
    "ScasepError": [Exception],
    "InputError": ["ScasepError", ValueError],
    "FileError": ["ScasepError", OSError],
    "MissingExtraError": ["ScasepError", ImportError],
    "ScasepWarning": [UserWarning],
    "transforms.Stft": ["transforms.Transform"],
    "transforms.WaveletPackets": ["transforms.Transform"],
    "transforms.Wavelets": ["transforms.Transform"],
    "Turn": [tuple],
}

# Each flag, with values that it takes.
FLAGS = """
-n 16
--model auto
--model instantaneous
--model convolutive
--method sl0
--method msl0
--method robust-sl0
--method scsa
--transform stft
--transform wavelet
--transform identity
--no-refine
--mixing RESULT
--turns FILE
--no-turns
--join
--takes
--no-align
--channels 1,2,5-6
--track 2
-o DIR
--images
--background
--format wav
--format wav24
--format wav16
--format flac
--format mp3
--report
--reference FILE FILE
--overwrite
--skip-existing
--jobs 4
--scheduler ADDRESS
--json
-q
--quiet
"""

# Of scasep.json, of its "options", and of each entry of its "sources", "alignment" and "scores".
RECORD_KEYS = (
    "format version scasep inputs files sample_rate channels samples options model n_sources "
    "sources noise_db offset gain peak warnings scores time_reference alignment leads_ms notes "
    "track_rate"
)
OPTION_KEYS = (
    "n_sources method transform model refine mixing images turns format background track channels "
    "align"
)
SOURCE_KEYS = (
    "file place level_db angle_deg gains delays_ms level_differences_db label talking_s microphone"
)
ALIGNMENT_KEYS = "start_s drift_ppm sample_rate"
SCORE_KEYS = "reference file sdr isr sir sar si_sdr"
