"""One HTML file that needs nothing else."""

from collections.abc import Callable
from importlib.resources import files

from daq_app.report.documents.model import Document, as_data


def render_html(document: Document, waiting: Callable[[], None]) -> tuple[bytes, list[str]]:
    import jinja2

    waiting()
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "report.html").read_text(encoding="utf-8"))
    return template.render(as_data(document)).encode("utf-8"), []
