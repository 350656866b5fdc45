"""The tariff run: its steps, each declared once, and their order."""
