import json
import os
import shutil
import subprocess
import sys
import threading
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import tsforecast
from tsforecast.errors import InputError
from tsforecast.models.chronos import Chronos, weights

FORECAST = ("forecast", "henon", "--backtest", "0", "--model", "chronos", "--weights")


def python(code, **env):
    return subprocess.run([sys.executable, "-c", code], env=os.environ | env, capture_output=True, text=True)


def refused(ended, words):
    return ended.code == 2 and words in ended.err and "Traceback" not in ended.err


@pytest.fixture
def copy(small, tsf):
    return Path(shutil.copytree(small[2], "mine"))


def test_without_the_extra_the_message_gives_the_command(tsf, monkeypatch):
    monkeypatch.setattr(weights, "_installed", lambda: False)
    ended = tsf(*FORECAST[:-1])
    assert refused(ended, 'pip install ".[chronos]"') and "CPU build" in ended.err


def test_nothing_else_imports_pytorch_or_the_hub():
    code = "import sys, tsforecast; tsforecast.forecast('henon', backtest=0); print(*sys.modules)"
    loaded = set(python(code).stdout.split())
    assert "tsforecast.models.chronos" in loaded and not loaded & {"torch", "chronos", "huggingface_hub"}


def test_weights_go_with_chronos_alone(tsf):
    assert refused(tsf("forecast", "henon", "--weights", "a/b"), "needs --model chronos")
    assert refused(tsf("forecast", "dow_jones", "--weights", "a/b"), "set `weights` in the model")


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("model.safetensors", lambda old: old[:-9], "is broken: it is cut short"),
        ("model.safetensors", lambda old: b"", "is broken: it is cut short"),
        ("config.json", lambda old: old[:50], "is no JSON"),
        ("config.json", lambda old: b"[" * 100_000, "is no JSON"),
        ("config.json", lambda old: b'{"model_type": "bert"}', "is no Chronos-Bolt, Chronos-2 or Chronos-3"),
        (
            "config.json",
            lambda old: old.replace(b'"num_layers": 1', b'"num_layers": 2'),
            "not those that config",
        ),
        ("config.json", lambda old: old.replace(b'"d_ff": 16', b'"d_ff": 32'), "not those that config"),
    ],
)
def test_a_broken_file_gets_one_message(copy, tsf, file, change, words):
    (copy / file).write_bytes(change((copy / file).read_bytes()))
    ended = tsf(*FORECAST, "mine")
    assert refused(ended, words) and "mine" in ended.err and len(ended.err.splitlines()) == 1


def test_only_safetensors_are_loaded(copy, tsf):
    (copy / "model.safetensors").rename(copy / "pytorch_model.bin")
    assert refused(tsf(*FORECAST, "mine"), "no other format is loaded")
    assert refused(tsf(*FORECAST, "./absent"), "Cannot read absent/config.json")


def test_no_code_or_other_file_that_a_folder_names_is_loaded(copy, tsf):
    plain = tsf(*FORECAST, "mine")
    (copy / "code.py").write_text("open('ran', 'w')")
    (copy / "adapter_config.json").write_text("{}")
    named = {"auto_map": {"AutoConfig": "code.Config"}, "transformers_weights": "adapter_model.bin"}
    config = json.loads((copy / "config.json").read_text()) | named | {"attn_implementation": "absent"}
    (copy / "config.json").write_text(json.dumps(config))
    assert plain.code == 0 and tsf(*FORECAST, "mine").out == plain.out and not Path("ran").exists()


def test_other_weights_in_the_same_folder_make_other_jobs(copy):
    before, tensors = Chronos(weights="mine").code_identity(), copy / "model.safetensors"
    tensors.write_bytes(tensors.read_bytes()[:-4] + bytes(4))
    assert Chronos(weights="mine").code_identity() != before


def test_known_weights_keep_their_release_date_in_a_folder(tiny, small, tsf):
    shutil.copytree(Chronos(weights=tiny).found_weights().folder, "copied")
    assert Chronos(weights="copied").pretraining().until == "2024-11-26"
    assert Chronos(weights="copied", trained_until=2020).pretraining().until == 2020
    assert Chronos(weights=small[2]).pretraining().until is None


def test_a_folder_is_relative_to_its_spec_and_stays_so_in_the_result(copy, tsf):
    Path("specs").mkdir()
    Path("specs/s.yaml").write_text(
        "data: {source: henon}\nsplit: {holdout: 5}\nmodels: [{kind: chronos, weights: ../mine}]"
    )
    first = tsforecast.run("specs/s.yaml", "deep/out", report=False)
    assert "weights: ../../mine" in Path("deep/out/spec.yaml").read_text()
    assert tsforecast.run("deep/out/spec.yaml").forecasts.equals(first.forecasts)


def test_a_download_whose_bytes_changed_is_caught(copy):
    blob = (copy / "model.safetensors").rename("0" * 64)
    (copy / "model.safetensors").symlink_to(blob.absolute())
    with pytest.raises(InputError, match="not those that were downloaded"):
        Chronos(weights="mine").get_ready()


@pytest.fixture
def hub(small):
    """A stand-in on this machine, with one model. Yields its address and the paths that were asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            name, found = self.path.rpartition("/")[2], self.path.startswith("/some/model/resolve/")
            body = Path(small[2], name).read_bytes() if found else b""
            self.send_response(200 if found else 404)
            for header in (
                ("ETag", sha256(body).hexdigest()),
                ("X-Repo-Commit", "1" * 40),
                ("Content-Length", len(body)),
            ):
                self.send_header(*header)
            self.end_headers()
            return body

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_a_download_says_its_size_happens_once_and_fails_clearly(hub, tmp_path):
    address, asked = hub

    def fetch(name, offline="0"):
        code = (
            "from tsforecast.models.chronos.weights import weights_from\n"
            f"try: print(weights_from({name!r}).config.family)\nexcept ValueError as error: print(error)"
        )
        return python(code, HF_ENDPOINT=address, HF_HUB_CACHE=str(tmp_path), HF_HUB_OFFLINE=offline)

    assert (
        "cannot be downloaded from huggingface.co (HF_HUB_OFFLINE is set)" in fetch("some/model", "1").stdout
    )
    assert not asked
    assert 'did you mean "amazon/chronos-2"' in fetch("amazon/chronos2").stdout
    first = fetch("some/model")
    assert "Downloading some/model (0 MB)" in first.stderr and "Chronos2" in first.stdout
    asked.clear()
    assert "Chronos2" in fetch("some/model").stdout and not asked


@pytest.mark.parametrize("settings", [{"retrain": "never"}, {"tune": {"context": [64, 128]}}])
def test_settings_of_a_fit_are_refused(settings):
    with pytest.raises(ValueError, match="never fitted"):
        Chronos(**settings)
