"""Prints results for a person or, with `--json`, for a script."""

from daq_app.report.json_lines import json_line, results_json
from daq_app.results import Results


def show_results(results: Results, as_json: bool, brief: bool = False) -> None:
    if as_json:
        print(json_line(results_json(results)), flush=True)
    else:
        from daq_app.report.terminal import print_results

        print_results(results, brief=brief)
