from pathlib import Path

from rtu import Site
from rtu_sim.trial import Trial

SITE = Site.load(Path(__file__).with_name("pump.conf"))


def test_the_pump_fills_the_tank_and_rests_between_runs():
    with Trial(SITE) as rtu:
        rtu.hold("level", 25)
        rtu.run(1)
        assert rtu.get("pump") is True

        rtu.hold("level", 85)
        rtu.run(1)
        assert rtu.get("pump") is False

        rtu.hold("level", 25)
        rtu.run(2)
        assert rtu.get("pump") is False
        rtu.run(3)
        assert (rtu.get("pump"), rtu.get("starts")) == (True, 2)


def test_a_silent_transmitter_raises_the_alarm():
    with Trial(SITE) as rtu:
        rtu.fail("tank")
        rtu.run(10)
        assert (rtu.quality("level"), rtu.get("alarm")) == ("failed", True)

        rtu.mend("tank")
        rtu.run(10)
        assert rtu.get("alarm") is False
