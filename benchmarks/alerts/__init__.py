"""False alerts on sound ships, and the time to catch real events. `python -m benchmarks.alerts` reruns a part."""
