"""Methods that build each schedule from nothing."""
