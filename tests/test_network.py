"""A local campaign and the dashboard try no address but loopback."""

import http.client
import ipaddress
import re
from urllib.parse import urlsplit

from tests.browser import browser_page, table_rows
from tests.campaigns import SMALL
from tests.command import HLSBENCH, dashboard, hlsbench
from tests.needs import need_program


def traced(log):
    calls = "trace=connect,sendto,sendmsg,sendmmsg"
    return (
        need_program("strace"),
        "-f",
        "--seccomp-bpf",
        "-s",
        "0",
        "-e",
        calls,
        "-o",
        log,
        HLSBENCH,
    )


def outside(log):
    """The addresses tried that are not loopback, and name look-ups even there."""
    pattern = r'htons\((\d+)\),[^"]*?(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"'
    tried = {(address, int(port)) for port, address in re.findall(pattern, log.read_text())}
    return {
        (address, port)
        for address, port in tried
        if port == 53 or not ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback
    }


def knock(address, origin, host=None, path="/_stcore/stream"):
    """The status of the answer to a request from that origin, under that name for the server."""
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    headers = {"Origin": f"http://{origin}", "Host": host or urlsplit(address).netloc}
    socket = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
    }
    connection.request("GET", path, headers=headers | (socket if "stream" in path else {}))
    status = connection.getresponse().status
    connection.close()
    return status


def test_only_loopback_is_tried_and_a_browser_finds_the_leaderboard(folder):
    run_log, dashboard_log = folder / "run.log", folder / "dashboard.log"
    with browser_page() as page:
        # Long enough for the head's look-ups, which Ray would start within its first seconds.
        hlsbench("run", *SMALL, "--seeds", 4, "--seconds", 2, program=traced(run_log))
        with dashboard(program=traced(dashboard_log)) as address:
            page.goto(address)
            assert {row[1] for row in table_rows(page)[:2]} == {"var2/val3", "dsatur"}
            assert knock(address, "elsewhere.invalid") == 403
            for name, welcome in (("localhost", True), ("elsewhere.invalid", False)):
                host = f"{name}:{urlsplit(address).port}"
                assert (knock(address, host, host) == 101) == welcome
                assert knock(address, host, host, "/") == (200 if welcome else 400)
    assert "127.0.0.1" in run_log.read_text()
    assert outside(run_log) == outside(dashboard_log) == set()


def test_the_log_reader_sees_outside_addresses(tmp_path):
    log = tmp_path / "log"
    log.write_text(
        'connect(3, {sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("192.0.2.1")}, 16)\n'
        "connect(3, {sa_family=AF_INET6, sin6_port=htons(80), sin6_flowinfo=htonl(0),"
        ' inet_pton(AF_INET6, "2001:db8::1", &sin6_addr), sin6_scope_id=0}, 28)\n'
    )
    assert outside(log) == {("192.0.2.1", 80), ("2001:db8::1", 80)}
