"""The examples run as a user runs them, draw their figures, and print sensible numbers."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("matplotlib")

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(folder, script, *arguments):
    command = [sys.executable, "-W", "error::RuntimeWarning", EXAMPLES / script, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "ScasepWarning" not in done.stderr
    assert not re.search(r"\b(nan|inf)\b", done.stdout)
    return done.stdout


def row(output, label):
    """The numbers that end the first line that starts with `label`."""
    numbers = re.search(rf"^{re.escape(label)}.*?((?: +[-\d][-+.e\d]*)+)(?: dB)?$", output, re.M)
    return [float(number) for number in numbers[1].split()]


def figures(folder):
    return [path for path in folder.iterdir() if path.read_bytes().startswith(b"\x89PNG")]


def test_sl0_paper(tmp_path):
    output = run(tmp_path, "papers/sl0_2009.py", "--quick")
    progress = row(output, "SNR (dB)")
    assert progress[0] < 10 < 20 < progress[-1]
    assert len(figures(tmp_path / "figures")) == 6


def test_robust_sl0_paper(tmp_path):
    output = run(tmp_path, "papers/robust_sl0_2009.py", "--quick", "--output", "new/folder")
    assert row(output, "Robust-SL0, debiased")[0] > row(output, "SL0")[0] > 20
    assert len(figures(tmp_path / "new/folder")) == 1


def test_scsa_paper(tmp_path):
    output = run(tmp_path, "papers/scsa_2016.py", "--quick")
    gaussian = output[output.index("Gaussian nonzeros") :]
    assert row(gaussian, "SCSA-FIT")[0] > row(gaussian, "lasso")[0] > 20
    assert len(figures(tmp_path / "figures")) == 7


def test_convergence_paper(tmp_path):
    output = run(tmp_path, "papers/convergence_2010.py", "--quick")
    assert max(row(output, "worst error, 99%")) < min(row(output, "delta"))
    assert len(figures(tmp_path / "figures")) == 1


def test_compressed_sensing(tmp_path):
    output = run(tmp_path, "compressed_sensing.py")
    assert row(output, "least squares")[0] < 3
    assert min(row(output, name)[0] for name in ("sl0", "robust_sl0", "scsa")) > 30
