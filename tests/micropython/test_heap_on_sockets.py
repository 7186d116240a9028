from heap import check_transport

from rtu_micropython.unix import UnixPort


def check(kind):
    listener = UnixPort().listen("127.0.0.1", 0)
    listener.close()
    words = f"{kind} 127.0.0.1:{listener.port}"
    check_transport(words, words)


def test_tcp_polls_and_requests_allocate_nothing():
    check("tcp")


def test_rtu_tcp_polls_and_requests_allocate_nothing():
    check("rtu-tcp")
