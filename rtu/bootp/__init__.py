"""A BOOTP server, which gives listed devices their IP addresses."""
