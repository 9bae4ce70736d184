"""What the table of operations cannot state: windows, and functions of the user's own."""
