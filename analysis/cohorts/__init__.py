"""Studies of several participants: each one analysed and cached apart, then the group."""
