"""The backup file, and saving and loading it."""
