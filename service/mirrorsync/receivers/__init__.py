"""Sending to the receivers of notifications: webhooks, and chat or mail through Apprise. It knows no database."""
