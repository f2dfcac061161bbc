"""Each guard, tried on a console that the test starts on loopback."""

import logging
import socket
from contextlib import ExitStack, suppress

import pytest
from support.console import OPERATE, PATIENCE, VIEW, until

from ppas_ros.console.settings import ConsoleSettings, Tokens
from ppas_ros.model.errors import InputError

TOKENS = Tokens(OPERATE, VIEW)
HEAD = b"POST /api/v1/tasks HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"


@pytest.fixture
def dial():
    """Opens a bare connection to a console, and sends it some bytes."""
    with ExitStack() as stack:

        def dial(api, data=b""):
            line = stack.enter_context(socket.socket())
            line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            line.settimeout(PATIENCE)
            line.connect(("127.0.0.1", api.port))
            line.sendall(data)
            return line

        yield dial


def is_cut_off(line):
    """Reads until the console ends the connection."""
    with suppress(ConnectionError):
        while line.recv(1 << 20):
            pass
    return True


def test_it_listens_on_loopback_unless_told_otherwise(serve):
    assert serve()[0].address.startswith("http://127.0.0.1:")
    assert ConsoleSettings().is_private


@pytest.mark.parametrize("opening", [{"address": "0.0.0.0"}, {"address": "::"}, {"host_names": "fleet.test"}])
def test_being_reachable_from_elsewhere_needs_a_token(opening):
    with pytest.raises(InputError, match="needs a token: set PPAS_CONSOLE_TOKEN"):
        Tokens().check_enough_for(ConsoleSettings(**opening))
    TOKENS.check_enough_for(ConsoleSettings(**opening))


def test_the_server_does_not_start_without_the_token_that_it_needs(serve):
    with pytest.raises(InputError, match="needs a token"):
        serve(settings=ConsoleSettings(port=0, host_names="fleet.test"))


def test_weak_tokens_and_bad_settings_are_refused_without_showing_a_token():
    for make, cause in [
        (lambda: Tokens.from_environment({"PPAS_CONSOLE_TOKEN": "hunter2"}), "16 to 512"),
        (lambda: Tokens(view="hunter2 hunter2 hunter2"), "no spaces"),
        (lambda: Tokens("hunter2" * 3, "hunter2" * 3), "must differ"),
        (lambda: ConsoleSettings(address=""), "an IP address"),
        (lambda: ConsoleSettings(port=70_000), "at most 65535"),
        (lambda: ConsoleSettings(host_names="https://fleet.test"), "no scheme"),
    ]:
        with pytest.raises(InputError, match=cause) as refusal:
            make()
        assert "hunter2" not in str(refusal.value)
    assert OPERATE not in repr(TOKENS)


def test_with_tokens_every_route_needs_one_and_the_second_may_only_look(serve):
    api, fleet = serve(TOKENS, strangers_a_second=1000)
    assert api.get("/").status == 200
    for path, methods in api.get("openapi.json").json["paths"].items():
        path = path.replace("{name}", "ada").replace("{id}", "x")
        for method in (
            methods.keys() - {"parameters"} if "openapi" not in path and "health" not in path else ()
        ):
            for token in (None, OPERATE[:-1], OPERATE + "0", "é" * 18):
                assert api.request(method.upper(), path, token=token).refusal == (401, "unauthorized")
        for method in methods.keys() & {"post", "put", "delete"}:
            assert api.request(method.upper(), path, token=VIEW).refusal == (403, "view_only")
            foreign = api.request(method.upper(), path, token=OPERATE, Origin="http://other.test")
            assert foreign.refusal == (403, "wrong_origin")
    assert fleet.commands == []
    assert api.get("status", token=VIEW).json["may_operate"] is False
    assert api.post("pause", token=OPERATE).status == 200


def test_a_missing_token_does_not_match_one_that_was_never_set(serve):
    api, _ = serve(Tokens(view=VIEW))
    assert api.post("pause", Authorization="Bearer ").refusal == (401, "unauthorized")


def test_a_token_is_never_logged_even_from_a_malformed_request(serve, dial, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    api, fleet = serve(TOKENS)
    api.get(f"status?token={OPERATE}", token=OPERATE)
    line = dial(
        api, b"GET / HTTP/1.1\r\nHost: localhost\r\nAuthorization Bearer %s\r\n\r\n" % OPERATE.encode()
    )
    assert b" 400 " in line.recv(100)
    assert OPERATE not in caplog.text + "".join(capfd.readouterr()) + "".join(fleet.log)


def test_another_host_name_is_refused(serve):
    api, fleet = serve()
    for host in (
        "other.test",
        f"other.test:{api.port}",
        "localhost.other.test",
        "192.0.2.1",
        "a@localhost",
        "",
    ):
        assert api.get("status", Host=host).refusal == (403, "wrong_host")
        assert api.post("pause", Host=host, Origin=f"http://{host}").refusal == (403, "wrong_host")
    assert fleet.commands == []
    for host in ("LOCALHOST", "localhost:9", f"[::1]:{api.port}"):
        assert api.get("status", Host=host).status == 200


def test_a_proxy_may_use_a_listed_name(serve):
    api, _ = serve(TOKENS, ConsoleSettings(port=0, host_names="Fleet.test, other.test"))
    assert api.post("pause", token=OPERATE, Host="fleet.test", Origin="https://fleet.test").status == 200


def test_another_origin_is_refused(serve):
    api, fleet = serve()
    own = f"http://127.0.0.1:{api.port}"
    for origin in ("http://other.test", "null", "http://127.0.0.1:9", f"{own}.other.test"):
        assert api.post("pause", Origin=origin).refusal == (403, "wrong_origin")
    for site in ("cross-site", "same-site"):
        assert api.get("replay", Sec_Fetch_Site=site).refusal == (403, "wrong_origin")
        assert api.get("/", Sec_Fetch_Site=site).status == 200
    assert api.post("tasks", '{"stops": ["dock"]}', Content_Type="text/plain").refusal == (415, "not_json")
    assert fleet.commands == []
    assert api.post("pause", Origin=own, Sec_Fetch_Site="same-origin").status == 200


def test_the_page_may_not_be_framed_and_no_reply_is_taken_for_markup(serve):
    api, _ = serve()
    assert "frame-ancestors 'none'" in api.get("/").headers["Content-Security-Policy"]
    headers = api.get("robots/%3Cb%3E").headers
    assert (headers["Content-Type"], headers["X-Content-Type-Options"]) == ("application/json", "nosniff")


def test_a_body_may_not_be_large_or_compressed(serve, dial):
    api, fleet = serve(body_bytes=1000, body_seconds=PATIENCE * 2)
    body = b'{"stops": ["dock"]}'
    assert b" 413 " in dial(api, HEAD + b"Content-Length: 1001\r\n\r\n").recv(100)
    assert api.post("tasks", iter([body, b" " * 2000])).refusal == (413, "body_too_large")
    assert api.post("tasks", body, Content_Encoding="gzip").refusal == (415, "not_json")
    assert fleet.commands == []
    assert api.post("tasks", body.ljust(1000)).status == 201


def test_a_slow_body_is_given_up(serve, dial):
    api, _ = serve(body_seconds=0.2)
    assert b" 408 " in dial(api, HEAD + b"Content-Length: 20\r\n\r\n{").recv(100)


def test_rates_are_limited_for_each_kind_of_client_apart(serve):
    rates = {"strangers_a_second": 0.01, "reads_a_second": 0.02, "commands_a_second": 0.03}
    api, _ = serve(TOKENS, burst_seconds=101, **rates)
    assert [api.get("status").status for _ in range(2)] == [401, 429]
    assert [api.get("layout", token=VIEW).status for _ in range(3)] == [200, 200, 429]
    assert [api.get("layout", token=OPERATE).status for _ in range(3)] == [200, 200, 429]
    assert [api.post("pause", token=OPERATE).status for _ in range(4)] == [200, 200, 200, 429]


def test_connections_that_say_nothing_make_way_for_others(serve, dial):
    api, _ = serve(connections=4, idle_seconds=PATIENCE * 2)
    stream = dial(api, b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert b" 200 " in stream.recv(4096)
    silent = [dial(api, b"GET / HT") for _ in range(4)]
    assert api.get("status").status == 200
    assert is_cut_off(silent[0])
    stream.setblocking(False)
    with pytest.raises(BlockingIOError):  # It is still open, with no more to read.
        is_cut_off(stream)


def test_an_idle_connection_is_closed(serve, dial):
    api, _ = serve(idle_seconds=0.2)
    assert is_cut_off(dial(api, b"GET / HT"))


def test_streams_are_limited_and_a_closed_one_makes_room(serve, dial):
    api, _ = serve(streams=1)
    first = dial(api, b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert b" 200 " in first.recv(100)
    assert api.get("events?limit=1").refusal == (429, "too_many_requests")
    first.close()
    until(lambda: api.get("events?limit=1").status == 200)


def test_a_stream_that_is_not_read_delays_nobody_and_is_cut_off(serve, dial):
    api, fleet = serve(streams=1, backlog_bytes=100_000, idle_seconds=PATIENCE * 2)
    slow = dial(api, b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert b" 200 " in slow.recv(100)

    def has_room_after_more_news():
        error = "b" if fleet.snapshot.robots[0].error == "a" else "a"
        fleet.change_robot(0, error=error, detail="x" * 1_000_000)
        until(lambda: api.robot("ada")["error"] == error)
        return api.get("events?limit=1").status == 200

    until(has_room_after_more_news)
    assert is_cut_off(slow)
