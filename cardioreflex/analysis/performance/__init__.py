"""Evidence that a manoeuvre was really performed, and where."""
