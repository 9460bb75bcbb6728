"""What all tests need of the process that runs them."""

import signal


def pytest_configure():
    # A shell starts a background job with Ctrl-C ignored, and the tests that press it would hang.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
