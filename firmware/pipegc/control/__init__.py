"""What happens in real time: heat, sampling, valves and the order of runs."""
