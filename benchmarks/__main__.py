"""The benchmark command."""

import pkgutil
from importlib import import_module
from pathlib import Path

import click

from benchmarks import suites
from benchmarks.harness import Report

SUITES = [module.name for module in pkgutil.iter_modules(suites.__path__)]
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(SUITES))
@click.option("--data", type=FOLDER, help="Has qasmbench/, multitrap/ and fabric/ in it.")
@click.option("--circuits", type=FOLDER, help="A folder of your own QASM files to measure.")
@click.option(
    "--docs",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path(__file__).parent.parent / "docs",
    help="Where to write the tables and plots. The default is the project's docs.",
)
def main(names: tuple[str, ...], data: Path | None, circuits: Path | None, docs: Path) -> None:
    """Run the named suites, or all, and rewrite their tables and plots."""
    report = Report(docs, data, circuits)
    for name in names or (["folder"] if circuits and not data else SUITES):
        import_module(f"{suites.__name__}.{name}").run(report)


if __name__ == "__main__":
    main()
