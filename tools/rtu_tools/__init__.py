"""What runs only on a desktop."""
