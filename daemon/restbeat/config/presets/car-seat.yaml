# Sensors in a driver's backrest.
presence: {leave_s: 6}
alarms:
  condition_change: {enabled: true}
