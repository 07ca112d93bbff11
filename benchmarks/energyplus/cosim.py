"""coldshift in a process of its own, polled through `coldshift cosim`."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

# From the time and each group's tag values, to each group's answer.
Poll = Callable[[float, dict[str, dict[str, float]]], dict[str, Any]]


@contextmanager
def coldshift(site_text: str, keep_in: Path | None = None) -> Iterator[Poll]:
    with TemporaryDirectory(prefix="cosim-") as name:
        site, log = Path(keep_in or name, "site.toml").resolve(), Path(name, "log")
        site.write_text(site_text, encoding="utf-8")
        with log.open("w") as stderr:
            process = subprocess.Popen(
                [sys.executable, "-m", "controller", "cosim", "--config", str(site)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                text=True,
                cwd=ROOT,
                # An override meant for a real site would change this one.
                env={k: v for k, v in os.environ.items() if not k.upper().startswith("COLDSHIFT_")},
            )

        def failure() -> RuntimeError:
            return RuntimeError(f"coldshift cosim failed:\n{log.read_text()[-3000:]}")

        def poll(time_s: float, groups: dict[str, dict[str, float]]) -> dict[str, Any]:
            assert process.stdin is not None
            assert process.stdout is not None
            with suppress(BrokenPipeError):
                print(
                    json.dumps({"time": time_s, "groups": groups}), file=process.stdin, flush=True
                )
            if not (line := process.stdout.readline()):
                raise failure()
            answers: dict[str, Any] = json.loads(line)["groups"]
            return answers

        try:
            yield poll
        except BaseException:
            process.kill()
            raise
        finally:
            process.communicate()
        if process.returncode:
            raise failure()
