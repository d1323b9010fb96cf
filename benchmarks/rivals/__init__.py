"""The same jobs, done with other tools. Each prints its answers."""
