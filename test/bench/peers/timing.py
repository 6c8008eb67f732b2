"""What the peers' scripts share: a clock, and the line of JSON that they print."""
import json
import resource
from time import perf_counter, process_time


class Clock:
    def __enter__(self):
        self.start = perf_counter(), process_time()
        return self

    def __exit__(self, *_):
        self.seconds = perf_counter() - self.start[0]
        self.threads = (process_time() - self.start[1]) / self.seconds
        self.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    def report(self, **figures):
        print(json.dumps(dict(seconds=self.seconds, threads=self.threads, megabytes=self.megabytes, **figures)))
