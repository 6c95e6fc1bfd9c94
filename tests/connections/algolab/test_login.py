"""AlgoLab's login, its SMS and its certificate."""

import ssl
import stat

import pytest
import trustme

from tests.connections.algolab.helpers import sent
from tests.rig import RESTING, until
from tui.api import commands
from tui.domain.reports import LinkState
from tui.domain.verdicts import Cause, Remedy


def state(desk):
    return desk.store.links.accounts["algolab"].state


async def test_a_restart_costs_no_sms_and_only_the_user_can_read_the_login(make_rig):
    desk = await make_rig("algolab")
    await desk.restart()
    await desk.place(RESTING)
    assert desk.broker.sms_sent == 1
    (kept,) = (desk.state / "logins").iterdir()
    assert stat.S_IMODE(kept.stat().st_mode) == 0o600
    assert desk.broker.password not in kept.read_text()


async def test_the_login_is_refreshed(make_rig):
    desk = await make_rig("algolab", algolab={"refresh_login": 0.02})
    await until(lambda: [call for call in sent(desk, "SessionRefresh") if call.status == 200])
    assert desk.broker.sms_sent == 1


async def test_a_shell_command_never_causes_an_sms(make_rig):
    desk = await make_rig("algolab", start=False)
    await desk.start(wait=False, may_log_in=False)
    refusal = await desk.preview(RESTING)
    assert (refusal.cause, refusal.remedy) == (Cause.CONNECTION, Remedy.LOGIN)
    assert "algolab is not logged in" in refusal.message
    assert desk.broker.requests == []


async def test_a_wrong_password_is_tried_once(make_rig):
    desk = await make_rig("algolab", start=False, account={"password": "not-this-one"})
    await desk.start(wait=False)
    await until(lambda: state(desk) is LinkState.FAILED)
    assert "Check username and password" in (await desk.preview(RESTING)).message
    assert len(sent(desk, "LoginUser")) == 1


async def test_a_mistyped_code_is_asked_for_again_without_a_new_sms(make_rig):
    desk = await make_rig("algolab", start=False)
    desk.sms_code = None
    await desk.start(wait=False)
    (prompt,) = await until(lambda: list(desk.store.notices.prompts))
    await desk.submit(commands.Answer(prompt, "000000"))
    desk.sms_code = "123456"
    await until(lambda: state(desk) is LinkState.UP)
    assert (desk.broker.sms_sent, len(sent(desk, "LoginUserControl"))) == (1, 2)


async def test_an_expired_login_is_asked_for_again_and_the_cancel_is_not_lost(make_rig):
    desk = await make_rig("algolab")
    order = await desk.place(RESTING)
    desk.sms_code = None
    desk.broker.expire_login()
    await desk.cancel(order, wait=False)
    await until(lambda: desk.store.notices.prompts)
    assert desk.now(order).status == "cancelling"
    desk.sms_code = "123456"
    await desk.reaches(order, "cancelled")


@pytest.mark.parametrize(
    ("trusted", "host", "works"),
    [(True, "127.0.0.1", True), (False, "127.0.0.1", False), (True, "other.example", False)],
)
async def test_tls_checks_the_certificate(make_rig, tmp_path, trusted, host, works):
    authority, server = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.maximum_version = ssl.TLSVersion.TLSv1_2
    authority.issue_cert(host).configure_cert(server)
    (authority if trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    account = {"ca_file": str(tmp_path / "ca.pem")}
    desk = await make_rig("algolab", tls=server, account=account, start=False, feed=False)
    await desk.start(wait=works)
    if works:
        await desk.reaches(await desk.place("buy 1 GARAN 66.20"), "filled")
        assert await until(lambda: desk.broker.sockets.received)
    else:
        await until(lambda: state(desk) is LinkState.FAILED)
        assert "certificate" in desk.store.links.accounts["algolab"].detail
        assert desk.broker.requests == []
