"""Runs a command on Windows and presses Ctrl-C in its console: console.py PATTERN COMMAND...

The key is pressed once a file of that pattern holds something. It reaches every process of the
console, so this must be started in one of its own.
"""

import ctypes
import glob
import os
import signal
import subprocess
import sys
import time

if __name__ == "__main__":
    pattern, *command = sys.argv[1:]
    system = ctypes.WinDLL("kernel32")
    system.SetConsoleCtrlHandler(None, False)  # a child inherits that Ctrl-C is ignored
    signal.signal(signal.SIGINT, lambda *_: None)
    with subprocess.Popen(command, stdout=sys.stdout, stderr=sys.stderr) as process:
        try:
            while not any(map(os.path.getsize, glob.glob(pattern))):
                assert process.poll() is None, "it ended before the key was pressed"
                time.sleep(0.01)
            assert system.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
            sys.exit(process.wait(30))
        finally:
            process.kill()
