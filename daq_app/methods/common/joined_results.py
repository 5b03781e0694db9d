"""Joins the results of a plan's several methods."""

from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Results


def joined(found: list[Results], others: dict[str, ChannelResults], order: list[str]) -> Results:
    """The first part's results with those of the rest added, and the channels in the plan's order."""
    results = found[0] if found else Results()
    if len(found) == 1 and not others:
        return results
    for more in found[1:]:
        results.channels |= more.channels
        results.results = more.results | results.results
        results.absent = more.absent | results.absent
        results.fields = more.fields | results.fields
        results.headline += [key for key in more.headline if key not in results.headline]
        results.flags += more.flags
        results.plots += more.plots
        results.tables += more.tables
    channels = results.channels | others
    results.channels = {name: channels[name] for name in order if name in channels} | channels
    return results


def describe_channels(results: Results, plan: Plan) -> None:
    for name, channel in results.channels.items():
        if planned := plan.channels.get(name):
            given = {
                "role": "" if planned.role == "measure" else planned.role,
                "description": planned.description,
                "method": planned.method.kind if planned.method else "",
            }
            channel.fields |= {key: text for key, text in given.items() if text}
