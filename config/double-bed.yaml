# Two people in one bed, with two sensors under each. docs/shared-bed.md has the steps.
station: bedroom
preset: bed
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 250
  channels: [left_upper, left_lower, right_upper, right_lower]

places:
  left: [left_upper, left_lower]
  # A healthy partner is measured, so that their heart can be taken out, and never alarmed for.
  right: {channels: [right_upper, right_lower], alarms: false}

pins:
  buzzer: {pin: 12, passive: true}
  button: {pin: 5}

web: {port: 8080}
