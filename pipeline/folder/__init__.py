"""A run's folder: its draft, its manifest, how it is published and how it is read again."""
