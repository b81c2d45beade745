"""What is kept on the card, with the code that reads it back: history, alarms, profiles, words and clips."""
