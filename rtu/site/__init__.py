"""The site language: it reads text into a plan, and imports no running code."""
