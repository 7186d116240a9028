"""Where programs find the decoder of stored reports."""
