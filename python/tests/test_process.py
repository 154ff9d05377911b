"""Python's lock, Ctrl-C, progress, forking, and the stubs. A time limit only turns a hang into a failure."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import meshbool
import pytest
from shapes import box

# This takes minutes if it runs to its end.
LONG_JOB = """
import sys, meshbool, trimesh
torus = trimesh.creation.torus(10, 3, 300, 150)
try:
    meshbool.offset(torus, 4, error=0.002, arithmetic="gmp", progress=lambda done: print(done, flush=True))
except KeyboardInterrupt:
    sys.exit(int(meshbool.union("cube.stl").volume) // 100)
"""


def test_ctrl_c_interrupts_and_the_module_works_afterwards():
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen(
        [sys.executable, "-c", restore + LONG_JOB], stdout=subprocess.PIPE, text=True
    ) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        reports, _ = child.communicate(timeout=120)
    assert child.returncode == 80 and "1.0" not in reports.split()


def test_other_threads_run_during_the_work(folder):
    # The library blocks on the pipe until this thread has written to it.
    script = """
import os, threading, meshbool
os.mkfifo("pipe")
worker = threading.Thread(target=lambda: print(meshbool.union("pipe").volume))
worker.start()
with open("pipe", "wb") as pipe, open("cube.stl", "rb") as cube:
    pipe.write(cube.read())
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120, text=True) == "8000.0\n"


def volume(side):
    return meshbool.difference(box(0, side), box(0, 1)).volume


def test_threads_may_call_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(volume, range(2, 30))) == [side**3 - 1 for side in range(2, 30)]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_gets_threads_of_its_own():
    assert volume(2) == 7
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(volume, [3, 4]).get(timeout=120) == [26, 63]


def test_progress_comes_on_the_calling_thread_and_can_stop_the_call():
    reports = []
    meshbool.offset("sphere.obj", 1, progress=lambda done: reports.append((done, threading.current_thread())))
    fractions, threads = zip(*reports, strict=True)
    assert (
        list(fractions) == sorted(fractions)
        and fractions[-1] == 1
        and set(threads) == {threading.current_thread()}
    )
    with pytest.raises(ZeroDivisionError):
        meshbool.offset("sphere.obj", 1, progress=lambda done: done / 0)


def test_the_stubs_match_the_native_module(folder):
    (folder / "allowed").write_text("meshbool._native.__all__\n")
    check = [sys.executable, "-m", "mypy.stubtest", "meshbool._native", "--allowlist", "allowed"]
    found = subprocess.run(check, capture_output=True, text=True)
    assert found.returncode == 0, found.stdout
