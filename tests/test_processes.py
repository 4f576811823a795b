"""Worker processes. Each test has a process of its own, since threads forbid a fork."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
START = """
import multiprocessing, os, threading, time
from concurrent.futures import BrokenExecutor
import numpy as np, pytest
from mne_ccep.utils import progress
from mne_ccep.utils.processes import can_fork, map_processes

def map_forks(function, count=20, **options):
    assert can_fork() and not multiprocessing.active_children()
    return (x for _, x in map_processes(function, int, count, 2, **options))
"""


def printed(script):
    command = [sys.executable, "-c", START + textwrap.dedent(script)]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    said = subprocess.check_output(command, text=True, timeout=60, env=buffered)
    return said.splitlines()


def test_workers_keep_the_order_and_their_own_random_numbers():
    said = printed("""
        lock = threading.Lock()  # which could not be pickled
        assert list(progress(range(2), "Bar", 2)) == [0, 1]
        found = list(map_forks(lambda x: (x, os.getpid(), lock.locked())))
        assert [x[0] for x in found] == list(range(20))
        assert len({x[1] for x in found} - {os.getpid()}) == 2
        np.random.seed(0)
        assert len(set(map_forks(lambda x: np.random.random()))) == 20
        assert not list(map_forks(int, 0))
        list(map_forks(print, 3))
    """)
    assert sorted(said) == ["0", "1", "2"]


@pytest.mark.parametrize(("ordered", "wanted"), [(True, 8), (False, 20)])
def test_a_slow_task_holds_the_others_back_only_for_their_order(ordered, wanted):
    said = printed(f"""
        begun = multiprocessing.Value("i")

        def count(number):
            with begun.get_lock():
                begun.value += 1
            while number == 0 and begun.value < {wanted}:
                time.sleep(0.01)
            time.sleep(0.2 * (number == 0))
            return number, begun.value

        found = dict(map_forks(count, ordered={ordered}))
        print(found[0], len(found))
    """)
    assert said == [f"{wanted} 20"]


def test_an_error_comes_in_its_turn_and_ends_the_work():
    said = printed("""
        def fail(number):
            time.sleep([0.2, 0, 600][number])
            raise KeyError(number)

        class Odd(Exception):
            def __init__(self, first, second):
                super().__init__(first + second)

        def fail_oddly(number):
            raise Odd("not ", "rebuilt")

        for function in fail, fail_oddly, lambda x: threading.Lock():
            with pytest.raises(Exception) as caught:
                list(map_forks(function, 3))
            print(repr(caught.value), "in fail" in str(caught.value.__cause__))
    """)
    assert said[:2] == ["KeyError(0) True", "RuntimeError('Odd: not rebuilt') True"]
    assert said[2].startswith("TypeError") and "pickle" in said[2]


def test_a_worker_that_dies_at_any_moment_gives_an_error():
    said = printed("""
        def working(number):
            os.kill(os.getpid(), 9)

        def sending(number):
            def send(self, content):
                os.write(self.fileno(), content[:1000])
                if len(content) > 1000:
                    os.kill(os.getpid(), 9)

            multiprocessing.connection.Connection._send = send
            return bytes(10**6)

        for function in working, sending:
            with pytest.raises(BrokenExecutor) as caught:
                list(map_forks(function))
            print(caught.value)
        next(values := map_forks(int))
        for worker in multiprocessing.active_children():
            worker.kill()
            worker.join()
        with pytest.raises(BrokenExecutor) as caught:
            list(values)
        print(caught.value)
    """)
    assert len(said) == 3 and all("lack of memory" in x for x in said)


def test_python_exits_although_the_values_were_not_all_taken():
    script = "print(next(kept := map_forks(lambda x: time.sleep(600 * x) or x)))"
    assert printed(script) == ["0"]


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_joblibs_workers_end_in_silence_even_as_they_start(tmp_path, ending):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, time\n"
        "if any('popen_loky' in x for x in sys.orig_argv):\n"
        "    print('starting', flush=True)\n"
        "    time.sleep(1)\n"
    )
    script = """
try:
    list(map_processes(time.sleep, lambda _: 600, 2, 2, fork=False))
except KeyboardInterrupt:
    pass
"""
    with subprocess.Popen(
        [sys.executable, "-c", START + script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        assert "starting" in job.stdout.readline()
        (os.killpg if ending == "SIGINT" else os.kill)(job.pid, getattr(signal, ending))
        try:
            said = job.communicate(timeout=60)[1]  # which waits for the workers too
        except subprocess.TimeoutExpired:
            os.killpg(job.pid, signal.SIGKILL)
            raise
    assert "KeyboardInterrupt" not in said
