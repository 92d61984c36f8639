import pytest

from tests.study.helpers import TOY, here, study  # noqa: F401


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The toy study's numbers from one worker, with nothing going wrong."""
    folder = tmp_path_factory.mktemp("undisturbed")
    outcome = study(*TOY, f"store='{folder}/store'", f"output='{folder}/output'", workers=True)
    assert outcome.code == 0
    return outcome.numbers
