"""Features that do what one vendor's products do."""
