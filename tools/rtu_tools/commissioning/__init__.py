"""What `rtu read`, `rtu write` and `rtu scan` are made of."""
