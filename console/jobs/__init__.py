"""Does the console's long work in processes of their own, and never during a session."""
