"""What requests read: lists, the plan, events, the forecast, explanations and health. Nothing here takes a lock."""
