"""Two people in one bed: takes each one's part out of the other's sensors, and says what could not be taken out."""
