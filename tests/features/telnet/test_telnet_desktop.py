"""Telnet, `rtu console` and serial consoles, with real sockets and terminals."""

import hashlib
import os
import select
import subprocess
from pathlib import Path

import pytest
import serial
from needs import need
from rig import PATIENCE, free_port

PASSWORD = "open sesame"


def console(*arguments, typed):
    command = [need("rtu"), "console", *arguments]
    return subprocess.run(
        command, input=typed, capture_output=True, text=True, timeout=60
    )


def read_until(descriptor, mark):
    heard = b""
    while mark not in heard:
        assert select.select([descriptor], [], [], PATIENCE)[0], heard
        heard += os.read(descriptor, 4096)
    return heard


@pytest.fixture
def telnet(run_rtu):
    digest = hashlib.pbkdf2_hmac("sha256", PASSWORD.encode(), bytes(8), 1000).hex()
    port = free_port()
    site = f"telnet {port} password=pbkdf2-sha256:1000:{'00' * 8}:{digest}\n"
    return run_rtu(site + "point p u16 value=7\n").ready(), f"127.0.0.1:{port}"


@pytest.mark.parametrize("password", [PASSWORD, "long é " * 12])
def test_the_hash_is_salted_pbkdf2(password):
    _, rounds, salt, digest = (
        console("--hash", typed=password).stdout.strip().split(":")
    )
    key = hashlib.pbkdf2_hmac(
        "sha256", password.encode(), bytes.fromhex(salt), int(rounds)
    )
    assert digest == key.hex()
    assert salt not in console("--hash", typed=password).stdout


def test_piped_commands_give_their_replies_and_a_status(telnet):
    _, address = telnet
    done = console(address, typed=f"{PASSWORD}\nset p 9\n\x03get p")
    assert (done.returncode, done.stdout.count("p = 9 good")) == (0, 2), done
    assert len(done.stdout.splitlines()) == 2
    done = console(address, typed=f"{PASSWORD}\nlogic x.py\n")
    assert done.returncode == 1 and "not allowed" in done.stdout
    done = console(address, typed="wrong\nset p 1\n")
    assert (done.returncode, done.stderr) == (1, f"{address}: the password is wrong\n")


def test_a_keyboard_edits_recalls_and_cannot_interrupt_the_rtu(telnet):
    rtu, address = telnet
    ours, theirs = os.openpty()
    streams = dict(stdin=theirs, stdout=theirs, stderr=theirs)
    command = [need("rtu"), "console", address]
    client = subprocess.Popen(command, start_new_session=True, **streams)
    try:
        for keys, mark in (
            (b"", b"Password: "),
            (PASSWORD.encode() + b"\n", b"rtu> "),
            (b"junk\x03get q\x7fp\r", b"p = 7"),
            (b"\x1b[A\r", b"p = 7"),
        ):
            os.write(ours, keys)
            assert PASSWORD.encode() not in read_until(ours, mark)
        os.write(ours, b"\x1d")
        assert client.wait(PATIENCE) == 0
    finally:
        client.kill()
        client.wait()
        os.close(ours)
        os.close(theirs)
    assert rtu.get("p") == "7 good"


def test_a_slave_port_is_a_console_and_then_a_slave_again(run_rtu, medium):
    line = medium("serial")
    rtu = run_rtu(f"server s {line.words} console=yes\npoint p u16 at=hr:0\n").ready()
    with serial.Serial(line.cable.far, 115200) as port:
        port.write(b"\r\r\r")
        read_until(port.fileno(), b"rtu> ")
        port.write(b"set p 5\rexit\r")
        read_until(port.fileno(), b"bye\r\n")
    rtu.expect("back to Modbus")
    rtu.type("plcdiag enable mod_slave\ndiag")
    rtu.expect("press Enter")
    with line.client(timeout=2, retries=5) as client:
        assert client.read_holding_registers(0).registers == [5]
    rtu.expect("<--Modbus Slave- server s: 01 03 02 00 05 78 47 . unit 1 read")


def test_a_spare_port_is_reopened(run_rtu, medium):
    cable = medium("serial").cable
    rtu = run_rtu(f"console serial {cable.near} 115200 8N1\npoint p u16\n").ready()
    cable.close()
    rtu.expect("console .*: down")
    cable.plug()
    rtu.expect("console .*: up")
    with serial.Serial(cable.far, 115200) as port:
        port.write(b"get p\r")
        read_until(port.fileno(), b"p = 0 good")


def test_a_typed_password_is_stored_hashed_and_lets_the_client_in(telnet):
    rtu, address = telnet
    rtu.type("password\nswordfish\nswordfish")
    rtu.expect("the password is saved")
    assert "p = 7" in console(address, typed="swordfish\nget p\n").stdout
    stored = [path.read_bytes() for path in Path().rglob("password.*")]
    assert stored and not any(b"swordfish" in data for data in stored)
    assert "swordfish" not in rtu.printed
