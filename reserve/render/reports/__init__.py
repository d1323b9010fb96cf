"""What each kind of result says to a reader."""
