"""What differs between Linux, Windows and macOS. Nothing here knows about scheduling."""
