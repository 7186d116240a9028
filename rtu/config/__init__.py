"""The site language. A board unloads most of this package once the site is built."""
