# A driver's backrest. There is no network here: the buzzer warns the driver.
station: driver
preset: car-seat
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 250
  channels: [left, right, {name: lumbar, role: lumbar}]

pins:
  buzzer: {pin: 12, passive: true}
  button: {pin: 5}
