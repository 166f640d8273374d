"""What an address stands for, and which addresses belong to its site. Text in, text out: both sides use it."""
