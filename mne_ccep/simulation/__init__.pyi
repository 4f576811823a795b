from .recording import simulate_recording as simulate_recording
