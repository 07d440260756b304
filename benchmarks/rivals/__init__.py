"""Other compilers, each of which runs as a script in a Python environment of its own."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any


def ask(python: Path, script: str, request: Any) -> Any:
    """Run one of this folder's scripts, which turns one JSON file into another."""
    with TemporaryDirectory() as folder:
        question, answer = Path(folder, "question.json"), Path(folder, "answer.json")
        question.write_text(json.dumps(request))
        command = [python.absolute(), Path(__file__).with_name(script), question, answer]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        return json.loads(answer.read_text())
