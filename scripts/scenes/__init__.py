"""Makes scenes from real beats, breaths, movements and noise, and knows the truth of every second in them."""
