"""`notify-test`, and the manual's recipes against a server on loopback."""

import re
import shutil
import sys
import threading
import tomllib
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from tui.engine import notifier

MANUAL = Path(__file__).parents[3] / "docs" / "remote.md"
PYTHON = [sys.executable, "-S", "-c"]


def test_it_runs_the_command_with_the_text_last(here, tmp_path):
    script = 'import sys; open(sys.argv[1], "wb").write(sys.argv[2].encode())'
    here.configure({"notify_command": [*PYTHON, script, str(tmp_path / "got")]})
    ran = here.run("notify-test --json")
    assert (ran.status, ran.json["result"], ran.json["status"]) == (0, "ok", 0)
    assert (tmp_path / "got").read_text("utf-8") == ran.json["text"]
    assert ran.json["text"].startswith("Tahta: This is a test.")
    assert "status 0" in here.run("notify-test").out


@pytest.mark.parametrize(
    ("command", "status", "result", "words"),
    [
        (None, 2, "not_configured", "No notify_command is set"),
        ("/no/such/program", 1, "not_started", "No such file"),
        (
            [*PYTHON, 'import os; os.write(2, b"no topic"); os._exit(22)'],
            1,
            "failed",
            "22.\nIts standard error:\nno topic",
        ),
        ([*PYTHON, "import time; time.sleep(60)"], 1, "timed_out", "did not end"),
    ],
)
def test_it_says_what_went_wrong(here, monkeypatch, command, status, result, words):
    if result == "timed_out":
        monkeypatch.setattr(notifier, "MAX_RUN", 0.05)
    here.configure({"notify_command": command})
    ran = here.run("notify-test")
    assert (ran.status, ran.out, words in ran.err) == (status, "", True)
    ran = here.run("notify-test --json")
    assert (ran.status, ran.json["result"]) == (status, result)


@pytest.fixture
def service():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            server.posts.append((self.path, self.headers["Authorization"], body))
            self.send_response(server.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.status = [], 200
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("curl"), reason="the recipes need curl and sh"
)
@pytest.mark.parametrize("name", ["ntfy", "Telegram"])
async def test_the_manuals_recipe_delivers_any_text(service, tmp_path, monkeypatch, name):
    monkeypatch.setenv("no_proxy", "*")
    section = MANUAL.read_text(encoding="utf-8").partition(f"### {name}\n")[2]
    secrets, cli_context = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)[:2]
    secrets, urls = re.subn(r"https://[^/]+", f"http://127.0.0.1:{service.server_port}", secrets)
    assert urls == 1 and "YOUR-" not in cli_context and "://" not in cli_context
    (tmp_path / f"{name.lower()}.curl").write_text(secrets)
    cli_context = cli_context.replace("/home/you/.config/tahta", str(tmp_path))
    words = notifier.command_words(tomllib.loads(cli_context)["notify_command"])
    text = 'Tahta: 7 İŞCTR @ 9,50 & "%2" + $(id)\nTahta: a=b'
    assert (await notifier.run_command(words, text)).status == 0
    ((path, authorization, body),) = service.posts
    if name == "ntfy":
        assert (path, authorization, body) == ("/YOUR-TOPIC", "Bearer YOUR-TOKEN", text)
    else:
        assert path == "/botYOUR-TOKEN/sendMessage"
        assert parse_qs(body) == {"chat_id": ["YOUR-CHAT"], "text": [text]}
    service.status = 401
    assert (await notifier.run_command(words, text)).status == 22
