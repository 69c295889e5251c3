"""The embedded rig's process. It ends with the bench's, however that ends."""

import os
import threading

from hil.base.child import Parent
from hil.rig.server import RigServer


def main() -> None:
    parent = Parent()
    requests = parent.requests()

    def end_with_parent() -> None:
        next(requests, None)
        os._exit(0)

    for file, wiring in requests:
        threading.Thread(target=end_with_parent, daemon=True).start()
        server = RigServer(file, wiring, free_ports=True)
        parent.reply(server.file)
        server.serve()


main()
