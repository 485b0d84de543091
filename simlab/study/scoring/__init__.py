"""From stored estimates to performance measures."""
