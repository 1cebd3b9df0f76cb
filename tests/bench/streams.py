"""TCP throughput, as iperf3 measures it."""

import itertools
import json


def tcp_stream(client, server, address):
    """Returns a function that runs one stream for about so many seconds, and gives its Gbit/s."""
    listener = server.spawn("iperf3", "--server", "--forceflush")
    turns = itertools.count(1)

    def stream(seconds):
        listener.wait_for_log("Server listening", next(turns))
        done = client.run("iperf3", "--client", address, "--json", "--time", max(1, round(seconds)))
        return json.loads(done.stdout)["end"]["sum_received"]["bits_per_second"] / 1e9

    return stream
