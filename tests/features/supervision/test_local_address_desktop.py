"""A link connects from the address that its site names."""

import socket

from rtu_cpython.sockets import connect


def test_the_peer_sees_the_local_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        stream = connect("127.0.0.1", server.getsockname()[1], "127.0.0.9")
        far, origin = server.accept()
        far.close()
        stream.close()
    assert origin[0] == "127.0.0.9"
