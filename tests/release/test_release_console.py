"""Every console command of the release is still taken, in each of its forms."""

import shutil
from contextlib import closing

import pytest
from needs import need
from release_kit import HERE, Running
from release_plant import Plant

SITE = HERE / "console.conf"


@pytest.mark.parametrize("flags", [[], ["--micropython"]], ids=["cpython", "micro"])
def test_each_form_gets_its_reply(flags):
    if flags:
        need("micropython")
    lines = (HERE / "console.txt").read_text("utf-8").splitlines()
    with Running(shutil.copy(SITE, "."), "--simulate", *flags) as rtu:
        for command, expected in zip(lines[::2], map(str.strip, lines[1::2])):
            if command.split()[0] in ("watch", "diag"):
                rtu.type(command)
                reply = "\n".join(rtu.until(expected) + rtu.ask(""))
            else:
                reply = "\n".join(rtu.ask(command))
            assert expected in reply, command
            if command.split()[0] != "ping":
                assert ("error:" in reply) == ("error:" in expected), reply

        assert "password is saved" in str(rtu.ask("password" + 2 * "\nlong password"))
        rtu.ask("point typed u16 value=6")
        rtu.type("restart")
        rtu.until("console.conf: running")
        assert "typed = 6 good" in rtu.ask("get typed")


def test_modem_commands():
    with closing(Plant(SITE)) as plant:
        plant.do_run(0.5)
        for command, heard in (
            ("modem phone", []),
            ("modem phone signals", []),
            ("modem phone send ATI3", ["ATI3"]),
            ("modem phone s6=4", ["ATS6=4"]),
            ("modem phone s6", ["ATS6?"]),
            ("modem phone dial", ["ATDT5550100"]),
            ("modem phone hang-up", ["+++"]),
            ("modem phone dial 5550199 unit=1", ["ATDT5550199"]),
        ):
            reply = plant.do_command(command)
            assert reply not in ([], ["refused"]), command
            assert plant.do_run(6) == [f"phone: {text}" for text in heard], command
