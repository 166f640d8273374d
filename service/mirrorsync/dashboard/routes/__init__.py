"""The pages and their actions, by subject."""
