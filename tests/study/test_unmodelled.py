import rtcn_bridge

WHY = "The fuel may run out. Check that yourself."


def test_what_a_network_leaves_out_forbids_a_yes_even_after_conversion(tmp_path):
    network = rtcn_bridge.NetworkBuilder().link("origin", "there", (1, 2)).build(unmodelled=(WHY,))
    rtcn_bridge.write(network, tmp_path / "trip.json")
    for source in (network, tmp_path / "trip.json"):
        result = rtcn_bridge.schedule(source)
        assert (result.verdict, result.reason, result.makespan.proved) == ("undecided", WHY, None)
        assert rtcn_bridge.check(source, deadline=0.5).verdict == "not_controllable"
