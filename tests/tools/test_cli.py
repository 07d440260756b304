import csv
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from click.testing import CliRunner
from qiskit import qasm2, qpy, transpile

from benchmarks.circuits import qft
from qiskit_shuttle import Schedule, SegmentedTrapBackend, load_circuit
from qiskit_shuttle.tools.cli import main
from tests.support import first_of_each_kind

KINDS = first_of_each_kind()
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
FILES = {
    "ones.qasm": HEAD + "qreg q[4]; creg c[4]; x q[0]; cx q[0],q[3]; cx q[3],q[1]; measure q -> c;",
    "qft.qasm": qasm2.dumps(qft(6)),
    "wide.qasm": HEAD + "qreg q[20]; cx q[0],q[19];",
    "bad.qasm": HEAD + "qreg q[1];\nh r[0];",
    "loop.qasm": 'OPENQASM 3; include "stdgates.inc"; qubit q; bit c; while (c) { x q; }',
    "opaque.qasm": HEAD + "opaque magic a; qreg q[1]; magic q[0];",
    "endless.qasm": HEAD + "qreg q[1]; rx(1e999) q[0];",
    "small.toml": 'kind = "segmented"\nsegments = 13\nliz = [8]\nreadout_error = 0.5',
    "typo.toml": 'kind = "segmented"\nsegmnts = 13',
    "table.txt": '# format: 1\n# machine: {"kind": "segmented"}\n0 START 0\n',
}
COMMAND = [sys.executable, "-c", "from qiskit_shuttle.tools.cli import main; main()"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def shell(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def answer(line, status=0):
    return json.loads(shell(f"{line} --json", status).stdout)


def test_help_imports_nothing_slow():
    program = (
        "import sys; from qiskit_shuttle.tools.cli import main\n"
        "for name in ([], *([name] for name in main.commands)):\n"
        "    main([*name, '--help'], standalone_mode=False)\n"
        "sys.exit(sorted({'qiskit', 'numpy', 'rich'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.count("Usage:")) == (0, "", 7)


@pytest.mark.parametrize("kind", KINDS)
def test_every_command_serves_every_kind_of_machine(kind):
    options = f"ones.qasm --machine {kind} --qubits 4 --effort 0"
    compiled = answer(f"compile {options} -o s.json")
    assert compiled["machine"]["kind"] == kind
    assert answer("verify s.json") == {"legal": True, **compiled}
    assert answer(f"compare {options}")["rows"][0]["cost"] == compiled["metrics"]["cost"]
    assert answer(f"sweep {options} -j 1")[0]["cost"] == compiled["metrics"]["cost"]
    assert answer(f"run {options} --shots 10")["counts"] == {"1011": 10}
    shell(f"view {options} -o circuit.html")
    shell("view s.json -o schedule.html")
    assert "<html" in Path("circuit.html").read_text()
    assert Path("circuit.html").read_text() == Path("schedule.html").read_text()


@pytest.mark.parametrize("ending", ["txt", "json", "qpy"])
def test_the_options_mean_what_they_mean_to_transpile(ending):
    options = {"layout_method": "oir", "routing_method": "durandau", "seed_transpiler": 5}
    compiled = transpile(qft(6), SegmentedTrapBackend(7), optimization_level=1, **options)
    shell(f"compile qft.qasm -o s.{ending} --qubits 7 --layout oir --routing durandau --seed 5 -O1")
    saved = (
        Schedule.from_circuit(load_circuit("s.qpy"))
        if ending == "qpy"
        else Schedule.load(f"s.{ending}")
    )
    assert saved.to_text() == Schedule.from_circuit(compiled).to_text()
    assert f"splits + merges {saved.metrics.cost} " in " ".join(
        shell(f"verify s.{ending}").stdout.split()
    )


@pytest.mark.parametrize("option", ["", "--json"])
def test_without_an_output_file_standard_output_is_the_schedule_alone(option):
    result = shell(f"compile wide.qasm {option}")
    Path("piped").write_text(result.stdout)
    assert Schedule.load("piped").machine == SegmentedTrapBackend(20).machine
    assert "needs 20 ions" in result.stderr
    assert "--qubits 20" in result.stderr


def test_a_circuit_that_fits_gets_the_papers_machine():
    assert answer("compile ones.qasm")["machine"]["segments"] == 32


def test_a_compiled_circuit_keeps_its_stream_unless_options_ask_for_another():
    compiled = transpile(qft(4), SegmentedTrapBackend(4), routing_method="durandau")
    with open("compiled.qpy", "wb") as file:
        qpy.dump(compiled, file)
    assert compiled.metadata["shuttle"]["commands"] in shell("compile compiled.qpy").stdout
    assert answer("compile compiled.qpy -m small.toml")["machine"]["segments"] == 13


def test_verify_fails_on_an_illegal_command_and_names_it():
    Path("s.txt").write_text(FILES["table.txt"] + "1 S 0\n")
    assert "Command 1 ('1 S 0') is illegal" in shell("verify s.txt", 1).stderr
    assert answer("verify s.txt", 1)["legal"] is False


def test_compare_adds_a_row_for_a_method_that_is_named():
    plain, more = answer("compare qft.qasm")["rows"], shell("compare qft.qasm --layout trivial")
    lines = [line.split() for line in more.stdout.splitlines()[2:]]
    assert [line[:3] for line in lines[:-1]] == [
        [row["layout"], row["routing"], str(row["cost"])] for row in plain
    ]
    assert lines[-1][:2] == ["trivial", "shuttle"]


def test_run_takes_its_noise_from_the_machine_file_and_repeats_with_a_seed():
    line = "run ones.qasm -m small.toml --seed 1"
    assert shell(line).stdout.split()[-3:] == ["1011", "1024", "100.0%"]
    counts = answer(f"{line} --noise")["counts"]
    assert (len(counts), counts) == (16, answer(f"{line} --noise")["counts"])


def test_run_measures_a_circuit_that_measures_nothing():
    Path("x.qasm").write_text(HEAD + "qreg q[2]; creg unused[3]; x q[1];")
    result = shell("run x.qasm --json")
    assert json.loads(result.stdout)["counts"] == {"10": 1024}
    assert "measures nothing" in result.stderr


def test_a_sweep_writes_all_its_rows_and_then_fails_if_a_case_has():
    Path("set").mkdir()
    Path("bad.qasm").rename("set/bad.qasm")
    Path("ones.qasm").rename("=ones.qasm")
    result = shell("sweep =ones.qasm set -m segmented -m small.toml --layout ipo -j1 -o r.csv", 1)
    found = csv.DictReader(Path("r.csv").read_text().splitlines())
    assert [(row["circuit"], row["machine"], "line 4" in row["error"]) for row in found] == [
        ("'=ones.qasm", "32-segment trap", False),
        ("'=ones.qasm", "small.toml", False),
        ("set/bad.qasm", "32-segment trap", True),
        ("set/bad.qasm", "small.toml", True),
    ]
    assert (result.stdout.count("failed"), "2 of 4 cases failed" in result.stderr) == (2, True)


def test_a_name_stays_text_on_the_terminal():
    Path("ones.qasm").rename(name := "[bold]:x:\x1b[2J.qasm")
    for command in ("sweep -j1", "compile -o s.txt"):
        assert r"[bold]:x:\x1b[2J" in shell(f"{command} '{name}' --layout ipo").stdout


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("compile gone.qasm", "No such file"),
        ("compile bad.qasm", "bad.qasm, line 4: 'r' is not defined"),
        ("compile loop.qasm -m tape", "while"),
        ("compile opaque.qasm", "magic"),
        ("compile endless.qasm", "inf"),
        ("compile ones.qasm -m segmentd", "Did you mean 'segmented'?"),
        ("compile ones.qasm -m typo.toml", "Did you mean 'segments'?"),
        ("compile ones.qasm -m gone.toml", "Cannot read gone.toml"),
        ("compile wide.qasm -m small.toml", "room for 6. Make the machine in small.toml larger"),
        ("compile ones.qasm -m small.toml -q 7", "--qubits is 7"),
        ("compile wide.qasm --qubits 5", "Raise --qubits"),
        ("compile ones.qasm --qubits 1000000000", "from 1 to 1024"),
        ("compile ones.qasm --layout best", "'ipo'"),
        ("compare ones.qasm --routing linq", "'durandau'"),
        ("compile ones.qasm -o s.csv", "must end in .txt"),
        ("compile ones.qasm -o gone/s.txt", "folder does not exist"),
        ("compile table.txt -o ./table.txt", "would replace the input"),
        ("compile table.txt -o s.qpy", "is a schedule"),
        ("view table.txt -o p.html --layout ipo", "Leave out the options"),
        ("view ones.qasm -o p.txt", "must end in .html"),
        ("run table.txt", "is a schedule"),
        ("verify ones.qasm", "A schedule is JSON, or a table"),
    ],
)
def test_a_mistake_gets_a_message_on_standard_error_and_no_file(line, complaint):
    result = shell(line, 1)
    assert (result.stdout, complaint in result.stderr) == ("", True), result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


def test_progress_shows_on_a_terminal_and_leaves_the_result_clean():
    ours, theirs = pty.openpty()
    arguments = ["sweep", "ones.qasm", "--routing", "durandau", "--json"]
    environment = {**os.environ, "TERM": "xterm"}
    process = subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=theirs, env=environment
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
        while chunk := terminal.read(4096):
            shown += chunk
    assert b"Compiling" in shown
    assert b"1/1" in shown
    assert json.loads(process.communicate()[0])[0]["error"] is None


def test_ctrl_c_ends_a_sweep_and_keeps_its_finished_rows():
    arguments = ["sweep", *["qft.qasm"] * 500, "--routing", "durandau", "-j", "2", "-o", "r.csv"]
    process = subprocess.Popen(
        [*COMMAND, *arguments, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not Path("r.csv").exists() and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    printed, messages = process.communicate()
    written = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert (process.returncode, messages.splitlines()[1:]) == (130, ["Interrupted."])
    assert 0 < len(written) == len(json.loads(printed)) < 500
    assert not any(row["error"] for row in written)


def test_a_sweep_whose_file_fails_prints_its_rows_and_says_so(monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("os.replace", locked)
    result = shell("sweep ones.qasm --routing durandau -j1 -o r.csv", 1)
    assert "durandau" in result.stdout
    assert "Cannot write r.csv: Permission denied" in result.stderr
