# Sensors in the back and seat of a chair or sofa.
presence: {leave_s: 6}
