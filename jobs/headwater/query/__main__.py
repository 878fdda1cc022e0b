"""The process behind `headwater query`. It loads its libraries while the command is still preparing the request."""

import gc
import json
import os
import signal
import sys
import threading
from contextlib import suppress


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # Imports leave little garbage, and much to search for it.
    from headwater.query import extensions

    threading.Thread(target=extensions.digest).start()
    from headwater.query.serving import serve

    gc.freeze()
    gc.enable()
    if request := sys.stdin.read():  # There is none if the command was killed meanwhile.
        serve(json.loads(request))


if __name__ == "__main__":
    with suppress(BrokenPipeError, ConnectionResetError):  # The reader has seen enough.
        main()
    os._exit(0)  # An ordinary exit takes long to free the modules, and would write to a closed pipe once more.
