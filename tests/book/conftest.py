import functools
import http.server
import os
import threading
from pathlib import Path

import pytest

from randsum.publishing.book.build import build_book
from randsum.publishing.files import packaged_sources


@pytest.fixture(scope="session")
def html(browser):
    """The folder of the rendered book: $RANDSUM_SITE, or else a new build."""
    if built := os.environ.get("RANDSUM_SITE"):
        return Path(built).resolve()
    # Notebooks that `make book` has run are not run again.
    return build_book(packaged_sources() / "_build").parent


@pytest.fixture(scope="session")
def site(html):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    handler = functools.partial(Quiet, directory=html)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page(browser, site):
    """A phone with no network. Any request that fails, or leaves the book, fails the test."""
    page, problems = browser.new_page(viewport={"width": 375, "height": 800}), []

    def block(route):
        problems.append(f"asked the network for {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(site), block)
    page.on("response", lambda reply: reply.status < 400 or problems.append(f"lacks {reply.url}"))
    page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
    yield page
    page.close()
    assert not problems
