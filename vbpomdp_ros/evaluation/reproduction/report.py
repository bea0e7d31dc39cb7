"""Runs every section, and writes the report."""

import base64
import io
import platform
from pathlib import Path

import jinja2

from vbpomdp_ros import __version__
from vbpomdp_ros.evaluation.reproduction import searches
from vbpomdp_ros.evaluation.reproduction.condensation import condensation
from vbpomdp_ros.evaluation.reproduction.models import models
from vbpomdp_ros.evaluation.reproduction.parts import Picture, Section
from vbpomdp_ros.evaluation.reproduction.study import Study
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.bundled import installed

SECTIONS = (
    models,
    condensation,
    searches.colinear,
    searches.search2d,
    searches.detection,
    searches.pomcp,
    searches.mismatch,
    searches.five_robots,
    searches.landmark,
    searches.calibration,
)


def write_report(study: Study, sections: list[Section]) -> Path:
    """One HTML file that needs no other. Its pictures are also saved under figures/."""
    images = {p.name: _image(study, p) for section in sections for p in section.pictures}
    template = installed("resource/templates/report.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        study=study,
        sections=sections,
        images=images,
        version=__version__,
        machine=platform.machine(),
    )
    with replacing(path := study.folder / "report.html") as file:
        file.write(page.encode())
    return path


def _image(study: Study, picture: Picture) -> str:
    # The layout alone cuts off the titles of panels with a fixed aspect.
    picture.figure.savefig(buffer := io.BytesIO(), format="png", bbox_inches="tight")
    with replacing(study.folder / "figures" / f"{picture.name}.png") as file:
        file.write(buffer.getvalue())
    return base64.b64encode(buffer.getvalue()).decode()
