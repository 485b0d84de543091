"""An example simlab plugin. simlab imports this file on every run, so it stays empty."""
