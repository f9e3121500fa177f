"""The formats of tools that draw graphs. Their positions are pixels, and give no delay."""
