"""`train` and `rank`: fit on a labelled session, and order the pictures of another."""
