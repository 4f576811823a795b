"""The conditions under which the default run is measured.

Each departs from :class:`~validation.scenes.Scene`'s plain recording as its name says.
"""

from . import amplifiers as amp
from .scenes import Scene

_WARD = ("line_noise", "spikes", "drift")
_EARLY = (0.008, 0.015)
_DECAYS = dict(decays="shaft")
_GRID = dict(n_channels=64, negative=1.0)


def _rings(edge: float, size: float = 4e-3, **more: object) -> dict[str, object]:
    return dict(anti_alias=amp.elliptic(edge), artifact=size, **more)


def _after(*stages: amp.Stage, **more: object) -> dict[str, object]:
    return dict(stages=stages, **more)


def _scenes(conditions: dict[str, dict]) -> dict[str, Scene]:
    return {name: Scene(**changes) for name, changes in conditions.items()}


#: The defaults were developed on these.
TUNED = {
    "Trials and protocols": _scenes(
        {
            "Plain": {},
            "3 trials": dict(n_trials=3),
            "3 trials; ward": dict(n_trials=3, ward=_WARD, **_DECAYS),
            "4 trials": dict(n_trials=4),
            "30 % of trials fail": dict(failures=0.3),
            "Habituation to 30 %": dict(habituation=0.3),
            "Jitter of 5 ms": dict(jitter=0.005),
            "Polarity inverts 30 %": dict(polarity="blocks", polar=(0.3, -1)),
            "Polarity alternates, unlabelled; decays": dict(
                polarity="unlabelled", polar=(0.3, -1), **_DECAYS
            ),
            "Pulses at 1 Hz": dict(interval=1.0),
            "3 trials; afterdischarges": dict(n_trials=3, afterdischarges=0.3),
        }
    ),
    "Responses": _scenes(
        {
            "Peaks of 1-2 SD": dict(size_sd=(1, 2)),
            "Peaks of 1-2 SD; other patients' rest": dict(
                size_sd=(1, 2), background="mayo"
            ),
            "Peaks of 1-2 SD; real shapes": dict(size_sd=(1, 2), shape="real"),
            "Peaks of 2-3 SD": dict(size_sd=(2, 3)),
            "Peaks of 2-3 SD; rat theta": dict(size_sd=(2, 3), background="rat"),
            "Real shapes": dict(shape="real"),
            "No slow wave": dict(shape="lone"),
            "Slow wave alone": dict(shape="lone", latency=(0.1, 0.25)),
            "Peaks at 8-15 ms": dict(latency=_EARLY),
            "Peaks at 8-15 ms; real shapes": dict(latency=(0.011, 0.015), shape="real"),
            "Peaks of 1-3 mV; broad": dict(size=(1e-3, 3e-3), shape="broad"),
            "Late bursts at 12-30 Hz": dict(
                shape="burst", latency=(0.15, 0.35), size=(1e-4, 2e-4)
            ),
            "Peaks at 8-15 ms; decays": dict(latency=_EARLY, **_DECAYS),
        }
    ),
    "Nothing responds": _scenes(
        {
            "Nothing responds": dict(share=0),
            "Nothing responds; 3 trials": dict(share=0, n_trials=3, n_sites=12),
            "Nothing responds; 50 trials": dict(share=0, n_trials=50, n_sites=3),
            "Nothing responds; ward": dict(share=0, ward=_WARD, **_DECAYS),
            "Nothing responds; afterdischarges": dict(share=0, afterdischarges=0.3),
        }
    ),
    "Background and contacts": _scenes(
        {
            "Afterdischarges after 30 %": dict(afterdischarges=0.3),
            "Pulses double the background": dict(arousal=2.0),
            "Correlated background": dict(background="correlated"),
            "Ward": dict(ward=_WARD, **_DECAYS),
            "Mains in step": _after(amp.mains(50e-6, 50.0)),
            "Unmarked bad contacts": _after(amp.bad_contacts),
            "Offsets of 20 mV": _after(amp.offsets(0.02), **_DECAYS),
            "Pulses halve the background": dict(arousal=0.5),
            "Alpha rhythm": _after(amp.rhythm(10, 60e-6)),
            "Heartbeat": _after(amp.heartbeat(2e-4)),
            "Gains that differ tenfold": _after(amp.gains(3.2), common_noise=20e-6),
        }
    ),
    "Dense responses and the reference": _scenes(
        {
            "Noisy hardware reference": dict(common_noise=60e-6),
            "75 % respond alike": dict(share=0.75, **_GRID),
            "90 % respond alike": dict(share=0.9, **_GRID),
            "90 % respond alike; 32 channels": dict(share=0.9, negative=1.0),
            "Hardware reference responds": dict(reference_response=100e-6),
            "Decay on the hardware reference": dict(reference_decay=1e-3),
            "75 % respond alike; 2-3 SD, correlated": dict(
                share=0.75, size_sd=(2, 3), background="correlated", **_GRID
            ),
            "75 % respond alike; decays": dict(share=0.75, **_GRID, **_DECAYS),
            "75 % respond at one latency": dict(
                share=0.75, latency=(0.024, 0.026), **_GRID
            ),
            "75 % and the hardware reference respond": dict(
                share=0.75, reference_response=100e-6, **_GRID
            ),
            "Hardware reference responds weakly": dict(reference_response=20e-6),
            "Hardware reference responds; 8 channels": dict(
                reference_response=100e-6, n_channels=8, n_sites=7
            ),
        }
    ),
    "Decays": _scenes(
        {
            "Decays": _DECAYS,
            "Responses on decays": dict(decays="responses"),
            "Decays on all channels": dict(decays="all"),
            "Decays that cross zero": dict(decay_shape="crossing", **_DECAYS),
            "Decays by a power law": dict(decay_shape="power", **_DECAYS),
            "Decays of 200-600 ms": dict(decay_time=(0.2, 0.6), **_DECAYS),
            "Decays of 2-10 ms": dict(decay_time=(0.002, 0.01), **_DECAYS),
            "Decays of 15-60 µV on all": dict(decay_size=(15e-6, 60e-6), decays="all"),
            "Decays that swing": dict(decay_shape="swinging", **_DECAYS),
            "Decays that triple over the train": dict(build_up=3.0, **_DECAYS),
            "Decays; 40 trials": dict(n_trials=40, n_sites=2, **_DECAYS),
            "Clipping at 1 mV; decays": _after(amp.digitized(1e-7, 1e-3), **_DECAYS),
        }
    ),
    "Blanks and transients": _scenes(
        {
            "Zeros for 12 ms": _after(amp.blank(0.012, "zeros")),
            "Zeros for 12 ms; decays": _after(amp.blank(0.012, "zeros"), **_DECAYS),
            "Held for 12 ms; decays": _after(amp.blank(0.012, "held"), **_DECAYS),
            "Second transient at 12 ms": _after(amp.second_artifact(0.012, 5e-4)),
            "Zeros for 25 ms; decays": _after(
                amp.blank(0.025, "zeros"), latency=(0.035, 0.045), **_DECAYS
            ),
            "NaN for 10 ms": _after(amp.blank(0.01, "NaN")),
            "Held for 12 ms; then ringing": _after(
                amp.blank(0.012, "held"), amp.filtered(amp.elliptic(300)), **_DECAYS
            ),
            "Second transient at 60 ms": _after(amp.second_artifact(0.06, 5e-4)),
            "Transient 30 ms before": _after(amp.second_artifact(-0.03, 5e-4)),
        }
    ),
    "Ringing and filters": _scenes(
        {
            "Ringing at 400 Hz": _rings(400),
            "Ringing at 200 Hz": _rings(200),
            "Ringing at 200 Hz; decays": _rings(200, **_DECAYS),
            "Butterworth at 120 Hz": dict(
                anti_alias=amp.butterworth(120), artifact=4e-3
            ),
            "Causal notch": _after(amp.notch(50)),
            "Causal notch; decays": _after(amp.notch(50), **_DECAYS),
            "Zero-phase notch; decays": _after(amp.notch(50, causal=False), **_DECAYS),
            "Notch of 25 Hz width; decays": _after(amp.notch(50, quality=2), **_DECAYS),
            "Second-order high-pass at 5 Hz; decays": _after(
                amp.highpass(5.0, 2), **_DECAYS
            ),
            "Wide notches at 60, 120, 180 Hz; decays": _after(
                amp.notch(60, 120, 180, quality=10), **_DECAYS
            ),
            "High-pass at 1 Hz": _after(amp.highpass(1.0)),
            "High-pass at 1 Hz; decays": _after(amp.highpass(1.0), **_DECAYS),
            "FIR low-pass at 200 Hz": _after(amp.fir_lowpass(200)),
            "Ringing at 200 Hz; 2048 Hz, clocks apart": _rings(
                200, sfreq=2048.0, in_step=False
            ),
            "Ringing at 200 Hz; 8 channels": _rings(200, n_channels=8, n_sites=7),
            "Ringing at 100 Hz; 256 Hz": _rings(100, sfreq=256.0, in_step=False),
            "A resonance at 200 Hz": _after(amp.ringing(200, 0.006, 2e-3)),
            "A resonance at 90 Hz": _after(amp.ringing(90, 0.01, 5e-4)),
            "Butterworth at 70 Hz": dict(anti_alias=amp.butterworth(70, 4)),
            "FIR low-pass at 100 Hz": _after(amp.fir_lowpass(100)),
            "Causal notch at 60 Hz; clocks apart": _after(
                amp.notch(60, quality=5), in_step=False, artifact=5e-3
            ),
            "High-pass at 2 Hz; decays": _after(amp.highpass(2.0), **_DECAYS),
        }
    ),
    "Markers, rates and channels": _scenes(
        {
            "500 Hz; decays": dict(sfreq=500.0, **_DECAYS),
            "2048 Hz; ward": dict(sfreq=2048.0, ward=_WARD, **_DECAYS),
            "8 channels": dict(n_channels=8, n_sites=7),
            "128 channels": dict(n_channels=128, n_sites=2),
            "Markers up to 4 ms off": _after(amp.jittered_markers(0.004), **_DECAYS),
            "Markers 6 ms early": _after(amp.late_markers(-0.006), **_DECAYS),
        }
    ),
}
#: No default was chosen with an eye on these.
HELD_OUT = _scenes(
    {
        "Nothing responds; rat theta, 5 trials": dict(
            share=0, background="rat", n_trials=5, n_sites=8
        ),
        "Nothing responds; 2 Hz, mains at 60 Hz": _after(
            amp.mains(30e-6, 60.0), share=0, interval=0.5
        ),
        "Nothing responds; ringing at 300 Hz, 30 trials": _rings(
            300, share=0, n_trials=30, n_sites=3
        ),
        "Peaks of 1-2 SD; correlated, 512 Hz": dict(
            size_sd=(1, 2), background="correlated", sfreq=512.0
        ),
        "Peaks of 2-3 SD; oscillations": dict(size_sd=(2, 3), shape="oscillation"),
        "3 trials; real shapes, other patients' rest": dict(
            n_trials=3, shape="real", background="mayo"
        ),
        "5 trials; habituation, jitter": dict(
            n_trials=5, habituation=0.3, jitter=0.003
        ),
        "20 trials; half fail": dict(n_trials=20, failures=0.5),
        "One polarity evokes nothing": dict(polarity="turns", polar=(0.5, 0.0)),
        "6 trials; polarity inverts all, decays": dict(
            n_trials=6, polarity="turns", polar=(1.0, -1), **_DECAYS
        ),
        "Afterdischarges after 20 %; 5 trials, ward": dict(
            afterdischarges=0.2, n_trials=5, ward=_WARD
        ),
        "Pulses at 2 Hz; decays": dict(interval=0.5, **_DECAYS),
        "Late first peaks, 60-100 ms": dict(latency=(0.06, 0.1)),
        "80 % respond alike; 16 channels": dict(
            share=0.8, negative=1.0, n_channels=16, n_sites=8
        ),
        "60 % respond; noisy hardware reference": dict(
            share=0.6, common_noise=40e-6, **_GRID
        ),
        "Hardware reference responds and decays": dict(
            reference_response=-60e-6, reference_decay=-5e-4
        ),
        "Peaks at 8-15 ms; 4096 Hz, no slow wave": dict(
            latency=_EARLY, sfreq=4096.0, shape="lone", n_channels=16
        ),
        "Real shapes on decays": dict(shape="real", decays="responses"),
        "Decays of 3-10 mV that clip at 5 mV": _after(
            amp.digitized(1.5e-7, 5e-3), decay_size=(3e-3, 1e-2), **_DECAYS
        ),
        "Decays of 50-300 µV": dict(decay_size=(5e-5, 3e-4), **_DECAYS),
        "A line from -5 to 15 ms; decays": _after(
            amp.blank(0.015, "line", -0.005), **_DECAYS
        ),
        "Zeros for 10 ms on half the channels; offsets": _after(
            amp.offsets(1e-3), amp.blank(0.01, "zeros", share=0.5)
        ),
        "Ringing at 600 Hz; 2048 Hz, clocks apart": _rings(
            600, sfreq=2048.0, in_step=False
        ),
        "Ringing at 150 Hz; 512 Hz, polarity alternates": _rings(
            150, sfreq=512.0, polarity="turns"
        ),
        "Notches at 50 and 150 Hz; 1024 Hz, decays": _after(
            amp.notch(50, 150, quality=20), sfreq=1024.0, **_DECAYS
        ),
        "Second-order high-pass at 0.5 Hz; decays": _after(
            amp.highpass(0.5, 2), **_DECAYS
        ),
        "Zero-phase high-pass at 0.3 Hz; decays": _after(
            amp.highpass(0.3, causal=False), **_DECAYS
        ),
        "Pulses of 3 ms a phase": dict(pulse_width=0.003, **_DECAYS),
        "Markers 3 ms late": _after(amp.late_markers(0.003), **_DECAYS),
        "Steps of 3 µV; 500 Hz, 12 channels": _after(
            amp.digitized(3e-6), sfreq=500.0, n_channels=12, n_sites=8
        ),
        "3 trials; 80 % respond alike, decays": dict(
            n_trials=3, share=0.8, negative=1.0, **_DECAYS
        ),
        "Zeros for 15 ms; 2000 Hz, real shapes": _after(
            amp.blank(0.015, "zeros"),
            sfreq=2000.0,
            shape="real",
            latency=(0.025, 0.045),
        ),
        "256 channels; ward": dict(n_channels=256, n_sites=2, ward=_WARD, **_DECAYS),
        "Nothing responds; heartbeat, 4 trials": _after(
            amp.heartbeat(1e-4), share=0, n_trials=4, n_sites=10
        ),
        "Nothing responds; decays on all, 20 trials": dict(
            share=0, n_trials=20, n_sites=3, decays="all"
        ),
        "Peaks of 1-2 SD; beta rhythm, 15 trials": _after(
            amp.rhythm(20, 20e-6), size_sd=(1, 2), n_trials=15
        ),
        "4 trials; polarity in blocks, ward": dict(
            n_trials=4, polarity="blocks", ward=("line_noise", "drift"), **_DECAYS
        ),
        "Broad peaks; other patients' rest, decays": dict(
            shape="broad", background="mayo", **_DECAYS
        ),
        "85 % respond alike; real shapes, 128 channels": dict(
            share=0.85, negative=1.0, shape="real", n_channels=128, n_sites=2
        ),
        "Half respond; hardware reference responds late": dict(
            share=0.5, reference_response=50e-6, latency=(0.015, 0.025)
        ),
        "Peaks at 10-15 ms; ringing at 500 Hz, 2000 Hz": _rings(
            500, latency=(0.01, 0.015), sfreq=2000.0, in_step=False
        ),
        "Chebyshev at 250 Hz; decays": dict(
            anti_alias=amp.chebyshev(250), artifact=6e-3, **_DECAYS
        ),
        "A resonance at 320 Hz; 4096 Hz": _after(
            amp.ringing(320, 0.008, 1e-3), sfreq=4096.0, n_channels=16
        ),
        "Zero-phase Butterworth at 150 Hz; decays": _after(
            amp.filtered(amp.butterworth(150, 4), causal=False), **_DECAYS
        ),
        "Held for 18 ms; 512 Hz, ward": _after(
            amp.blank(0.018, "held"),
            sfreq=512.0,
            latency=(0.028, 0.045),
            ward=_WARD,
            **_DECAYS,
        ),
        "Notch, high-pass and ringing; decays": _rings(
            350, stages=(amp.notch(50, quality=15), amp.highpass(0.16)), **_DECAYS
        ),
        "Decays that cross zero, under responses": dict(
            decay_shape="crossing", decays="responses"
        ),
        "Second transient at 20 ms; 2048 Hz": _after(
            amp.second_artifact(0.02, 3e-4), sfreq=2048.0, latency=(0.03, 0.045)
        ),
        "Unmarked bad contacts; noisy hardware reference": _after(
            amp.bad_contacts, common_noise=40e-6
        ),
        "Markers up to 2 ms off; ringing at 400 Hz": _rings(
            400, stages=(amp.jittered_markers(0.002),)
        ),
        "250 Hz; decays": dict(
            sfreq=250.0, anti_alias=amp.butterworth(90, 4), in_step=False, **_DECAYS
        ),
    }
)
#: Waves over a whole grid of 64 contacts.
WAVES = {
    name: Scene(share=1.0, **_GRID, **changes)
    for name, changes in {
        "3 m/s": dict(speed=3.0),
        "3 m/s; correlated background": dict(speed=3.0, background="correlated"),
        "3 m/s; ward": dict(speed=3.0, ward=_WARD, **_DECAYS),
        "1 m/s; 5 trials, real shapes": dict(speed=1.0, n_trials=5, shape="real"),
    }.items()
}
