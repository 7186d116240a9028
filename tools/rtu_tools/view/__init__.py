"""The live view: what it asks an RTU, and how it shows the answers."""
