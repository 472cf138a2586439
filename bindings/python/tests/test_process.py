"""What could end the process: a full memory, and threads that outlive the interpreter."""

import subprocess
import sys

import pytest

# Each cap gets a process of its own, since a failure is an abort.
UNDER_EVERY_CAP = """
import io, os, pickle, resource, sys
import numpy as np, fibcode
from fibcode import _chunk, postings, rank

ids = np.arange(0, 2**31, 2**12, "u4")
frequencies = np.random.default_rng(1).integers(1, 2**32, len(ids), "u4")
ones, norms = np.ones(len(ids), "u4"), np.ones(len(ids), "u1")
long = postings.PostingList(postings.encode(ids, frequencies=frequencies))
short = postings.encode([3], frequencies=[1], positions=[0])
many, ranker = [short] * 300_000, rank.Ranker.for_sparse_vectors()
weights = [1.0] * len(many)
file = io.BytesIO()
fibcode.save(file, frequencies)
chunk = np.frombuffer(_chunk.pack(frequencies), "u1")
documents, index = ids[:100_000].reshape(-1, 10).tolist(), fibcode.Index()
index.delete(index.add(documents)[::2])
call = eval("lambda: " + sys.argv[1])

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
room, refusals = 2**16, 0
while True:
    if os.fork() == 0:
        resource.setrlimit(resource.RLIMIT_AS, (used + room, used + room))
        try:
            call()
        except MemoryError:
            os._exit(77)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    if status != 77:
        break
    room, refusals = room * 5 // 4, refusals + 1
assert status == 0 and refusals > 0, (status, room)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
@pytest.mark.parametrize(
    "call",
    [
        "postings.encode(ids, frequencies=frequencies, bounds=frequencies, norms=norms)",
        "postings.encode(ids, frequencies=ones, positions=frequencies)",
        "postings.invert(ids[:100_000] >> 12, [100_000])",
        "ranker.any([long], len(ids))",
        "ranker.any(many, 10, weights)",
        "ranker.phrase(many[:30_000], 10)",
        "postings.union(many)",
        "postings.phrase_count(many[:30_000])",
        "[postings.PostingList(data).cursor() for data in many[:9000]]",
        "(long[::2], long.frequencies(), pickle.dumps(long))",
        "fibcode.save(io.BytesIO(), frequencies)",
        "fibcode.load(io.BytesIO(file.getvalue()))",
        "(index.add(documents), index.merge(), index.search_many(documents, 99, 1))",
        "(_chunk.pack(frequencies), _chunk.unpack(chunk))",
    ],
)
def test_a_full_memory_raises_under_every_cap(call, monkeypatch):
    # Without its threads NumPy can be forked. With this threshold, malloc keeps no large freed block.
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", "65536")
    subprocess.run([sys.executable, "-c", UNDER_EVERY_CAP, call], check=True, timeout=120)


AT_EXIT = """
import ctypes, sys, threading, time
import numpy as np, fibcode
from fibcode import postings, rank

terms = np.arange(4_000_000, dtype="u4") % 1000
call = eval("lambda: " + sys.argv[1])
call()

def work():
    while True:
        call()

# The process lives on for a while after the interpreter has ended.
ctypes.CDLL(None).__cxa_atexit(ctypes.CDLL(None).usleep, ctypes.c_void_p(250_000), None)
for _ in range(3):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.05)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it delays the exit through the C library")
@pytest.mark.parametrize(
    "call",
    [
        "postings.invert(terms, np.full(40_000, 100, 'u4'))",
        "postings.invert(terms[::2], np.full(20_000, 100))",
        "postings.invert(terms.astype('>u4')[::2], iter([100] * 20_000))",
        "fibcode.encode(terms[::2], transform='non-negative')",
        "fibcode.encode(terms, transform='non-negative')",
        "fibcode.encode(value + 1 for value in range(100_000))",
        "rank.Filter(terms > 9)",
        "fibcode.Index().add(terms[start : start + 1000] for start in range(0, 400_000, 1000))",
    ],
)
def test_a_daemon_thread_ends_quietly(call):
    ended = subprocess.run([sys.executable, "-c", AT_EXIT, call], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
