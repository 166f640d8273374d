"""What runs by itself: the update and its lock, repair, retention and deliveries."""
