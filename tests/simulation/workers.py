"""Threads that run strictly one at a time, and hand over whenever simulated time has to pass."""

import heapq
import threading
from itertools import count

from hookline.rules import times
from tests.support.faults import Died


class Workers:
    def __init__(self):
        self._sleeping = []  # a heap of (when it wakes, a number to break ties, its semaphore)
        self._numbers = count()
        self._baton_returned = threading.Semaphore(0)
        self._is_closing = False
        self._error = None

    def start(self, work):
        def run():
            try:
                self._wait(turn)
                work()
            except Died:
                pass
            except BaseException as error:
                self._error = error
            finally:
                self._baton_returned.release()

        turn = self._book(0)
        threading.Thread(target=run, daemon=True).start()

    def sleep(self, milliseconds):
        """For a worker to call. The others run meanwhile."""
        turn = self._book(milliseconds)
        self._baton_returned.release()
        self._wait(turn)

    def next_at(self):
        return self._sleeping[0][0] if self._sleeping else None

    def run_next(self):
        """Returns when that worker has finished, or sleeps again."""
        heapq.heappop(self._sleeping)[2].release()
        self._baton_returned.acquire()
        if error := self._error:
            self._error = None
            raise error

    def close(self):
        self._is_closing = True
        while self._sleeping:
            self.run_next()

    def _book(self, milliseconds):
        turn = threading.Semaphore(0)
        heapq.heappush(self._sleeping, (times.now() + milliseconds, next(self._numbers), turn))
        return turn

    def _wait(self, turn):
        turn.acquire()
        if self._is_closing:
            raise Died
