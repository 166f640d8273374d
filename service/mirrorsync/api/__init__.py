"""The HTTP routes, their schemas and who may call them."""
