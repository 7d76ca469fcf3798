"""Puts the service together: its stores, its controllers and its HTTP application."""
