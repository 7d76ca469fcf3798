"""Views that are drawn once for each change, however many clients then ask for them."""
