"""The optimiser's own commands. Each imports what it needs when it runs, so that `--help` is instant."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gso.cli.compare import answer_comparison, compare
from gso.cli.options import Evaluations, Folder, Scheduler, Seed, Workers
from gso.cli.output import JsonFlag, answer, print_table
from gso.errors import InputError
from gso.monitor import Monitor, say


def init(
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="Leave out to list them.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the examples, or write one to ./EXAMPLE.toml."""
    from gso.cli.examples import list_examples, write_example

    if example is None:
        answer({"examples": list_examples()}, as_json, lambda result: print_table(result["examples"].items()))
    else:
        written = write_example(example, Path())
        answer(written, as_json, lambda result: print(f"Wrote {', '.join(result['files'])}. Next: {result['next']}"))


def run(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run file.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default out/NAME beside the run file.")] = None,
    seed: Seed = None,
    evaluations: Evaluations = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    as_json: JsonFlag = False,
) -> None:
    """Search, verify the winner and write a run folder."""
    with Monitor() as monitor:
        from gso.evaluators import Resources
        from gso.runs import runner

        summary = runner.start(file, out, seed, evaluations, Resources(workers, scheduler), monitor)
    _answer_run(summary, as_json, monitor)


def resume(
    folder: Folder, evaluations: Evaluations = None, workers: Workers = 1, scheduler: Scheduler = None, as_json: JsonFlag = False
) -> None:
    """Continue an interrupted run or comparison, or extend a finished run."""
    with Monitor() as monitor:
        from gso.evaluators import Resources
        from gso.runs import runner
        from gso.runs.folder import PLAN

        if not (folder / PLAN).exists():
            summary = runner.resume(folder, evaluations, Resources(workers, scheduler), monitor)
        elif evaluations:
            raise InputError(f"{folder}: a comparison's budget cannot change; start another")
        else:
            from gso.compare import study

            summary = study.resume(folder, Resources(workers, scheduler), monitor)
    (answer_comparison if "strategies" in summary else _answer_run)(summary, as_json, monitor)


def report(folder: Folder, as_json: JsonFlag = False) -> None:
    """Draw report.html again from a run folder."""
    from gso.report.run import write_run_report
    from gso.runs.folder import PLAN, locked, require_run_folder

    with locked(require_run_folder(folder)):
        if (folder / PLAN).exists():
            from gso.compare.report import write_comparison_report

            result = write_comparison_report(folder)
        else:
            result = write_run_report(folder)
    answer(result, as_json, lambda result: print_table([[f"Wrote {result['report']}"]]))


def _answer_run(summary: dict[str, Any], as_json: bool, monitor: Monitor) -> None:
    from gso.runs.folder import REPORT
    from gso.runs.goals import format_metric

    def show(summary: dict[str, Any]) -> None:
        metrics = [format_metric(name, value) for name, value in summary["best"]["metrics"].items()]
        print_table([("evaluations", summary["evaluations"]), *metrics])

    answer(summary, as_json, show)
    say(f"Report: {(monitor.folder or Path()) / REPORT}")


COMMANDS: dict[str, Callable[..., None]] = {"init": init, "run": run, "resume": resume, "report": report, "compare": compare}
