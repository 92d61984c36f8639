import pytest

from tests.study.helpers import TOY, needs_posix, study, traced


@needs_posix
@pytest.mark.parametrize(
    ("launcher", "package"), [("joblib", "joblib"), ("submitit_local", "submitit")]
)
def test_a_launcher_gives_the_same_numbers(here, undisturbed, launcher, package):
    pytest.importorskip(f"hydra_plugins.hydra_{package}_launcher")
    outcome = study("-m", *TOY, f"hydra/launcher={launcher}", "output=out", workers=True)
    assert outcome.numbers == undisturbed and len(traced(here, "fits")) == 6
    assert {path.name for path in here.iterdir()} == {"draws", "fits", "out", "reports"}
