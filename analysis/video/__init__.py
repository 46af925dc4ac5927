"""What the analyses of video share."""
