"""What a ward knows of its stations and their alarms. Time is handed in."""
