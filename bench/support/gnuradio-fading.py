"""Sends each burst of a cf32 file through a new draw of GNU Radio's fading. gnuradio.ts writes the job."""
import json
import math
import sys

import numpy
from gnuradio import blocks, channels, gr

SINUSOIDS = 8
# The model interpolates each path with a sinc, which needs room on both sides.
LEAD_SAMPLES = 4

job = json.load(sys.stdin)
samples = numpy.fromfile(job["path"], numpy.complex64)
doppler = job["dopplerHz"] / job["sampleRateHz"]
delays = [LEAD_SAMPLES + us * 1e-6 * job["sampleRateHz"] for us in job["delaysUs"]]
amplitudes = [10 ** (db / 20) for db in job["powersDb"]]
taps = math.ceil(max(delays)) + LEAD_SAMPLES

for index, (start, count) in enumerate(job["bursts"]):
    # Each path takes the next seed.
    seed = 1 + 16 * (job["seed"] * len(job["bursts"]) + index)
    if len(delays) == 1:
        fading = channels.fading_model(SINUSOIDS, doppler, False, 0, seed)
    else:
        fading = channels.selective_fading_model(SINUSOIDS, doppler, False, 0, seed, delays, amplitudes, taps)
    burst = samples[start : start + count + taps]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(burst), fading, sink)
    graph.run()
    burst[:] = sink.data()

samples.tofile(job["path"])
