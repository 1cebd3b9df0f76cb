"""Commands that run to their end, and processes that stay."""

import re
import shlex
import subprocess
from signal import SIGKILL, SIGTERM

from .wait import TIMEOUT, wait_for


def run(*argv, check=True, input=None, timeout=4 * TIMEOUT, **options):
    """Returns the CompletedProcess, as text. A failure shows what the command printed."""
    argv = [str(word) for word in argv]
    done = subprocess.run(argv, input=input or "", capture_output=True, text=True,
                          errors="replace", timeout=timeout, **options)
    if check and done.returncode:
        raise AssertionError(
            f"`{shlex.join(argv)}` exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


class Process:
    """A background process whose standard output and error go to one log file."""

    def __init__(self, argv, log_path, **options):
        self.argv = [str(word) for word in argv]
        self.log_path = log_path
        options.setdefault("stdin", subprocess.DEVNULL)
        with open(log_path, "ab") as log:
            self.popen = subprocess.Popen(self.argv, stdout=log, stderr=log, **options)
        self.pid = self.popen.pid

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    @property
    def running(self):
        return self.popen.poll() is None

    def wait_until(self, condition, what, timeout=TIMEOUT):
        """As wait_for, but gives up, showing the log, as soon as the process has ended."""
        def met():
            running = self.running
            result = condition()
            assert result or running, f"{self.argv} ended before {what}:\n{self.log}"
            return result
        return wait_for(met, lambda: f"{what}; the log has:\n{self.log}", timeout)

    def wait_for_log(self, pattern, count=1, timeout=TIMEOUT):
        """Waits until the regular expression has matched `count` times."""
        self.wait_until(lambda: len(re.findall(pattern, self.log, re.MULTILINE)) >= count,
                        repr(pattern), timeout)

    def signal(self, number):
        self.popen.send_signal(number)

    def wait(self, timeout=TIMEOUT):
        return self.popen.wait(timeout)

    def stop(self, number=SIGTERM):
        """Ends the process and returns its exit status."""
        self.signal(number)
        return self.wait()

    def kill(self):
        return self.stop(SIGKILL)
