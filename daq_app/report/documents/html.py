"""Renders a report as one self-contained HTML file."""

from collections.abc import Callable
from importlib.resources import files

from daq_app.report.documents.model import Document, template_data


def render_html(document: Document, poll: Callable[[], None]) -> tuple[bytes, list[str]]:
    """The HTML file's bytes, and no warnings. `poll` is called once, and may raise to cancel."""
    import jinja2

    poll()
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "report.html").read_text(encoding="utf-8"))
    return template.render(template_data(document)).encode("utf-8"), []
