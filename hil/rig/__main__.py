"""The embedded rig's process. It ends with the bench's, however that ends."""

import os
import threading

from hil.base.child import Parent
from hil.rig.direct import DirectServer


def main() -> None:
    parent = Parent()
    requests = parent.requests()

    def end_with_parent() -> None:
        next(requests, None)
        os._exit(0)

    for file, wiring, direct in requests:
        threading.Thread(target=end_with_parent, daemon=True).start()
        if direct:
            own = DirectServer(file, wiring)
            parent.reply((own.file, own.address))
            own.serve()
        else:
            from hil.rig.server import RigServer  # this brings ZeroMQ

            server = RigServer(file, wiring, free_ports=True)
            parent.reply((server.file, None))
            server.serve()
        os._exit(0)


main()
