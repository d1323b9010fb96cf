"""Each job from files and a basis to a result."""
