"""The tests find the repository and the sample files through these paths."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests/samples/format-1"
