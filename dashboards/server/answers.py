"""Serves the best answer to an instance as a file, so that a link in a table can download it."""

from pathlib import Path
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from harness.formats.answer_files import answer_file, answer_name
from harness.reports import overview
from instances import InputError


def answer_route(database: Path) -> Route:
    def download(request: Request) -> Response:
        try:
            versions = overview.best_results(database).versions
            if not (version := versions.get(request.query_params.get("answer", ""))):
                raise InputError("the database holds no such answer")
            instance, assignment = overview.best_answer(database, version)
        except InputError as error:
            return PlainTextResponse(f"Error: {error}\n", 404)
        name = quote(f"{answer_name(instance)}-answer.csv")
        return Response(
            answer_file(instance, instance.by_label(assignment), ".csv"),
            headers={"Content-Disposition": f"attachment; filename*=UTF-8''{name}"},
            media_type="text/csv",
        )

    return Route("/answer", download)
