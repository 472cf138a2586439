import sys
import threading
import time

import pytest


@pytest.fixture
def releases_the_gil():
    """Tells whether a call lets another thread run, however few or busy the cores are."""

    def check(call):
        gate, has_run = threading.Lock(), []
        gate.acquire()
        thread = threading.Thread(target=lambda: has_run.append(gate.acquire()))
        # A first call may import something, which releases the GIL too.
        call()
        interval = sys.getswitchinterval()
        # Now the other thread gets the GIL only if a call gives it up.
        sys.setswitchinterval(1000)
        try:
            thread.start()
            gate.release()
            # Many calls may pass before that thread gets a core. Only a failure takes this long.
            deadline = time.process_time() + 20
            while not has_run and time.process_time() < deadline:
                call()
            return bool(has_run)
        finally:
            sys.setswitchinterval(interval)
            thread.join()

    return check
