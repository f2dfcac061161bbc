"""The battery's reports, and charging that ends unasked."""

from support.vda_bench import path
from support.vda_script import Script


def requests(script):
    actions = [action for message in script.instants for action in message["actions"]]
    return list(dict.fromkeys(a["actionId"] for a in actions if a["actionType"] == "startCharging"))


def test_the_level_is_repeated_between_states_but_not_for_a_vehicle_that_is_gone():
    script = Script()
    script.report()
    script.battery = None
    script.wait(1.2)
    assert script.battery.level == 0.42
    script.send("connection", connectionState="CONNECTIONBROKEN")
    script.battery = None
    script.wait(3)
    assert script.battery is None


def test_a_vehicle_that_stops_charging_is_asked_once_more():
    script = Script()
    script.report()
    script.give(path((0, 0)))
    script.bridge.set_charging(True)
    for count, is_charging in ((1, True), (2, False)):
        script.wait(1)
        assert len(requests(script)) == count
        done = {"actionId": requests(script)[-1], "actionStatus": "FINISHED"}
        script.report(actionStates=[done], batteryState={"batteryCharge": 42, "charging": is_charging})
        script.report(actionStates=[], batteryState={"batteryCharge": 42, "charging": False})
    script.wait(5)
    assert len(requests(script)) == 2
