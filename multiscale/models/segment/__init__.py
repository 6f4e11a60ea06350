"""1-D arterial segments."""
