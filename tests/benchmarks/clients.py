"""Programs attached to the terminal that is measured: a stream, and a script that sends orders."""

import asyncio
import json
import sys
import time
from contextlib import asynccontextmanager
from pathlib import Path

from tests.benchmarks.script import SYMBOL
from tests.benchmarks.terminal import at_home

_PIPE = asyncio.subprocess.PIPE


@asynccontextmanager
async def _running(stage, *arguments, **streams):
    process = await asyncio.create_subprocess_exec(
        sys.executable,
        *arguments,
        env=at_home(stage.home),
        cwd=Path(__file__).parents[2],
        **streams,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


@asynccontextmanager
async def streaming(stage):
    """A run fails unless the stream lasted, and had no gap."""
    path = stage.home / "trades.jsonl"

    def has_begun():
        stage.send_trade()
        return path.stat().st_size

    with path.open("wb") as file:
        async with _running(stage, "-m", "tui", "stream", "trades", stdout=file) as process:
            await stage.terminal.until(has_begun, "the stream's first trade")
            yield
            if process.returncode is not None or b'"type":"gap"' in path.read_bytes():
                raise SystemExit("The stream ended, or lost trades.")


@asynccontextmanager
async def ordering(stage, moments):
    """Gives a function that has the script send its orders, and returns when each was given."""
    async with _running(stage, "-m", __name__, stdin=_PIPE, stdout=_PIPE) as process:
        await process.stdout.readline()

        async def send():
            given, _errors = await process.communicate(json.dumps(moments).encode())
            if process.returncode:
                raise SystemExit("The script failed.")
            return json.loads(given)

        yield send


def main():
    import tahta

    with tahta.connect() as client:
        print("connected", flush=True)
        moments = json.load(sys.stdin)
        began = time.monotonic()
        given = []
        for number, moment in enumerate(moments):
            time.sleep(max(began + moment - time.monotonic(), 0))
            given.append(time.monotonic())
            try:
                client.order(f"buy {1 + number % 5} {SYMBOL} bid", key=f"order-{number}")
            except tahta.Refused as refused:
                # The broker's market is not the flow's, so it may reject what has reached it.
                if refused.code != "broker_rejected":
                    raise
    print(json.dumps(given))


if __name__ == "__main__":
    main()
