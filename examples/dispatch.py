"""Carry out a network with uncertain durations, one event at a time.

A delivery robot drives for 8 to 18 minutes, and an oven heats a meal in 3 to 5. The meal is served within
4 minutes of being hot and within 6 of the robot parking. No fixed times manage that, but rules that wait do.
"""

import math
from pathlib import Path

import rtcn_bridge


def carry_out(result: rtcn_bridge.Result, durations: dict[str, float], oven_delay: float = 0.0) -> None:
    """Play the executive and the world. `durations` are by the point that ends each link."""
    dispatcher = rtcn_bridge.Dispatcher(result)
    now, coming, reported = 0.0, {}, set()
    while True:
        step = dispatcher.step(now)
        for constraint in step.broken:
            if str(constraint) not in reported:
                reported.add(str(constraint))
                print(f"{now:5.1f}  cannot be met: {constraint}")
        if step.finished:
            return
        for point in step.start:
            coming.setdefault(point, now + (oven_delay if point == "heat" else 0.0))
        for end in step.running:
            coming.setdefault(end, dispatcher.times[dispatcher.network.links[end].source] + durations[end])
        # Sleep until something happens, or until the dispatcher wants to be asked again.
        now = min([*coming.values(), step.ask_again or math.inf])
        for point in [point for point, time in coming.items() if time <= now]:
            dispatcher.record(point, coming.pop(point))
            print(f"{now:5.1f}  {point}")


if __name__ == "__main__":
    result = rtcn_bridge.schedule(Path(__file__).with_name("handover.stnu"), epsilon=0)
    print("A quick drive: the oven starts when the robot parks.")
    carry_out(result, {"parked": 9, "hot": 4})
    print("A slow drive: the oven waits, but only so long.")
    carry_out(result, {"parked": 18, "hot": 3})
    print("The oven is started late: the loss is known before the meal is hot.")
    carry_out(result, {"parked": 9, "hot": 4}, oven_delay=4)
