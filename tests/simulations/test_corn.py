import numpy as np
import pooch
import pytest
from scipy.io import savemat

from benchbench import InputError, make_method
from benchbench.plugins.registry import Registry
from benchbench.simulations.corn import Corn
from tests.study.helpers import plan_of


@pytest.fixture
def lookalike(tmp_path):
    rng = np.random.default_rng(0)
    arrays = {f"{name}spec": rng.standard_normal((80, 9)) for name in ("m5", "mp5", "mp6")}
    arrays["propvals"] = rng.standard_normal((80, 4)) * [1, 2, 3, 4]
    savemat(tmp_path / "corn.mat", arrays)
    return tmp_path / "corn.mat", arrays


def test_splits_sixty_to_twenty_on_the_chosen_instrument(lookalike):
    path, arrays = lookalike
    data = Corn(str(path), "M5").replicate(0, 0)
    assert (len(data.X_train), len(data.X_test)) == (60, 20)
    ours = np.block([[data.X_train.matrix, data.Y_train], [data.X_test.matrix, data.Y_test]])
    theirs = np.hstack([arrays["m5spec"], arrays["propvals"]])
    assert np.array_equal(np.unique(ours, axis=0), np.unique(theirs, axis=0))
    assert np.allclose(data.response_scales, arrays["propvals"].std(axis=0, ddof=1))


def test_another_file_is_not_compared_with_the_paper(lookalike):
    assert not Corn(str(lookalike[0])).outline().published


def test_the_mirror_serves_the_papers_file(real_data, monkeypatch):
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(real_data / "suite"))
    assert Corn().outline().published
    assert Corn().identity() == Corn(str(real_data / "corn.mat")).identity()


def test_an_empty_mirror_says_where_to_get_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(tmp_path))
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    with pytest.raises(InputError, match=r"BENCHBENCH_MIRROR, is absent; unzip .*corn\.mat_\.zip"):
        Corn().outline()


def test_bad_input(tmp_path):
    savemat(tmp_path / "other.mat", {"x": np.ones((3, 3))})
    with pytest.raises(InputError, match="not the corn data"):
        Corn(str(tmp_path / "other.mat")).outline()
    with pytest.raises(InputError, match="there is no file"):
        Corn(str(tmp_path / "absent.mat")).outline()
    with pytest.raises(InputError, match="unknown instrument 'mp7'; did you mean 'mp"):
        Corn(instrument="mp7")


def test_new_sm_is_near_the_published_error_on_the_real_file(real_data):
    design, errors = Corn(str(real_data / "corn.mat")), []
    for index in range(40):
        data = design.replicate(0, index)
        model = make_method("new.Sm", random_state=0)
        model.fit(data.X_train, data.Y_train / data.response_scales)
        errors.append(
            np.mean((model.predict(data.X_test) - data.Y_test / data.response_scales) ** 2)
        )
    assert np.mean(errors) == pytest.approx(design.outline().published["new.Sm"].mspe, rel=0.15)


def test_the_papers_experiment_leaves_out_the_tuned_baselines(lookalike):
    def labels(line):
        return set(plan_of(f"{line} simulation.path={lookalike[0]}").entrants)

    assert labels("+experiment=corn") == set(Registry(None).scenario("sim1").methods)
    assert labels("simulation=corn") > labels("+experiment=corn") | {"tuned-pls"}
    assert labels("+experiment=corn methods=[tuned-pls]") == {"tuned-pls"}
