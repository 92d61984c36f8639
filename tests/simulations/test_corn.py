import hashlib
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pooch
import pytest
from scipy.io import savemat

from benchbench import InputError, make_method
from benchbench.simulations import corn
from benchbench.simulations.corn import Corn


@pytest.fixture
def lookalike(tmp_path):
    rng = np.random.default_rng(0)
    arrays = {f"{name}spec": rng.standard_normal((80, 9)) for name in ("m5", "mp5", "mp6")}
    arrays["propvals"] = rng.standard_normal((80, 4)) * [1, 2, 3, 4]
    savemat(tmp_path / "corn.mat", arrays)
    return tmp_path / "corn.mat", arrays


@pytest.fixture
def served(lookalike, tmp_path, monkeypatch):
    """An archive on a loopback server, which stands in for the publisher's."""
    path, _ = lookalike
    with zipfile.ZipFile(tmp_path / "corn.zip", "w") as archive:
        archive.write(path, "corn.mat")
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(corn, "_URL", f"http://127.0.0.1:{server.server_port}/corn.zip")
    monkeypatch.setattr(corn, "_SHA256", hashlib.sha256(path.read_bytes()).hexdigest())
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    yield tmp_path / "corn.zip"
    server.shutdown()
    server.server_close()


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


def test_downloads_once(served, lookalike):
    assert np.array_equal(Corn().load()[1], lookalike[1]["propvals"])
    served.unlink()
    assert Corn().outline().n_train == 60
    assert Corn().identity() == Corn(str(lookalike[0])).identity()


def test_a_damaged_copy_in_the_cache_is_replaced(served, tmp_path):
    Corn().load()
    (tmp_path / "cache" / "corn.mat").write_bytes(b"half")
    assert Corn().outline().n_train == 60


@pytest.mark.parametrize("fault", ["absent", "not an archive", "other content"])
def test_a_failed_download_says_where_to_get_the_file(served, tmp_path, fault):
    served.unlink()
    if fault == "not an archive":
        served.write_text("<html>")
    elif fault == "other content":
        with zipfile.ZipFile(served, "w") as archive:
            archive.writestr("corn.mat", "other")
    with pytest.raises(InputError, match=r"corn\.zip yourself and pass simulation\.path"):
        Corn().outline()
    assert not list((tmp_path / "cache").iterdir())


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
