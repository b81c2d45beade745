"""The networks that place spoken words: what they learn from, and how."""
