"""What all tests need of the process that runs them."""

import signal

import pytest


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """Python's handler is missing in a background job, and after a test ran CP-SAT directly."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
