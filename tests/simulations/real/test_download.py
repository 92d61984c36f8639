"""Downloads, from a server on loopback that stands in for the hosts."""

import hashlib
import io
import shutil
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchbench import InputError
from benchbench.simulations.real import download
from benchbench.simulations.real.download import fetch
from benchbench.simulations.real.entries import entry

CONTENT = bytes(range(256)) * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()
PLACE = "owner/repository/commit/data/toy.rda"
TOY = replace(
    entry("yarn"), name="toy", source="owner/repository/commit", files={"data/toy.rda": SHA256}
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path)
        if body is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2])
        self.server.halfway()
        if not self.server.cuts_off:
            self.wfile.write(body[len(body) // 2 :])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def host(offline, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files, server.asked = {f"/{PLACE}": CONTENT}, []
    server.cuts_off, server.halfway = False, lambda: None
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "HOST", server.url)
    monkeypatch.delenv("BENCHBENCH_MIRROR")
    yield server
    server.shutdown()
    server.server_close()


def cached(tmp_path):
    return [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_file_is_downloaded_once_and_again_if_damaged(host):
    [path] = fetch(TOY)
    assert path.read_bytes() == CONTENT
    assert fetch(TOY) == [path] and host.asked == [f"/{PLACE}"]
    path.write_bytes(CONTENT[:100])
    assert fetch(TOY)[0].read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("corrupt", "wrong SHA-256"), ("cut off", "cut off|wrong SHA-256"), ("absent", "HTTP 404")],
)
def test_a_failure_names_the_address_and_the_mirror_and_leaves_nothing(
    host, tmp_path, fault, cause
):
    host.cuts_off = fault == "cut off"
    host.files = {"corrupt": {f"/{PLACE}": CONTENT[:-1] + b"x"}, "absent": {}}.get(
        fault, host.files
    )
    with pytest.raises(InputError, match=cause) as error:
        fetch(TOY)
    assert f"{host.url}/{PLACE}" in str(error.value) and "BENCHBENCH_MIRROR" in str(error.value)
    assert not cached(tmp_path)
    host.cuts_off, host.files = False, {f"/{PLACE}": CONTENT}
    assert fetch(TOY)[0].read_bytes() == CONTENT


def test_two_workers_may_fetch_at_once(host, tmp_path):
    host.halfway = threading.Barrier(2, timeout=30).wait
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda _: fetch(TOY)[0].read_bytes(), range(2)))
    assert found == [CONTENT, CONTENT] and len(cached(tmp_path)) == 1


def test_a_url_replaces_the_host(host, monkeypatch):
    host.files = {f"/copy/{PLACE}": CONTENT}
    monkeypatch.setenv("BENCHBENCH_MIRROR", f"{host.url}/copy/")
    assert fetch(TOY)[0].read_bytes() == CONTENT
    assert host.asked == [f"/copy/{PLACE}"]


@pytest.mark.parametrize("spell", [str, lambda path: path.as_uri()])
def test_a_copy_of_the_cache_is_a_mirror_and_is_verified(host, tmp_path, monkeypatch, spell):
    fetch(TOY)
    mirror = shutil.move(tmp_path / "cache", tmp_path / "my mirror")
    monkeypatch.setenv("BENCHBENCH_MIRROR", spell(mirror))
    assert fetch(TOY) == [mirror / PLACE]
    (mirror / PLACE).write_bytes(b"other")
    with pytest.raises(InputError, match="BENCHBENCH_MIRROR, differs from the pinned file"):
        fetch(TOY)
    (mirror / PLACE).unlink()
    with pytest.raises(InputError, match=f"is absent; copy {host.url}/{PLACE} there"):
        fetch(TOY)
    assert len(host.asked) == 1


def test_a_cache_that_cannot_be_written_is_named(host, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    with pytest.raises(InputError, match=r"could not save .*cache.*BENCHBENCH_MIRROR"):
        fetch(TOY)


def test_corn_comes_zipped_from_its_publisher_and_plain_from_a_mirror(host, monkeypatch):
    corn = replace(entry("corn"), archive=f"{host.url}/corn.zip", files={"corn.mat": SHA256})
    host.files = {"/corn.zip": b"<html>", "/corn.mat": CONTENT}
    with pytest.raises(InputError, match=r"corn\.zip \(what came is not a zip archive"):
        fetch(corn)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("corn.mat", CONTENT)
    host.files["/corn.zip"] = packed.getvalue()
    [path] = fetch(corn)
    assert path.read_bytes() == CONTENT
    path.unlink()
    monkeypatch.setenv("BENCHBENCH_MIRROR", host.url)
    assert fetch(corn)[0].read_bytes() == CONTENT and host.asked[-1] == "/corn.mat"
