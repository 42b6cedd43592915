"""The crash of a workspace's own embedded server."""

from contextlib import suppress

import psutil

from service.database import embedded


def kill(folder, children):
    pid = (embedded.data_folder(folder) / "postmaster.pid").read_text().split()[0]
    server = psutil.Process(int(pid))
    for process in [server, *server.children() * children]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs([server], 1)
