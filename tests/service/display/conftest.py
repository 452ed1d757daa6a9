import pytest
from playwright.sync_api import expect

from tests.support.browser import WAIT_MS, chromium

expect.set_options(timeout=WAIT_MS)


@pytest.fixture(scope="module")  # no longer: Playwright's event loop would stand in the way of asyncio.run
def browser():
    with chromium() as launched:
        yield launched
