"""The evidence that a site has been edited, and the syncs that it hurries."""
