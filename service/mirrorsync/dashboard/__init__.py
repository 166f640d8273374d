"""The web dashboard. Its pages are rendered on the server, and work without JavaScript."""
