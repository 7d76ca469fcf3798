"""Sentences and spreadsheets that the commands and the service both write."""
