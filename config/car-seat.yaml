# A driver's backrest. There is no network here: the buzzer warns the driver.
station: driver
preset: car-seat
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 250
  channels: [left, right, {name: lumbar, role: lumbar}]
  # An I2C accelerometer on the seat's rail. docs/seat.md shows where it goes.
  # others:
  #   - kind: iio
  #     device: adxl345
  #     channels: [{name: x, role: reference}, {name: y, role: reference}, {name: z, role: reference}]

pins:
  buzzer: {pin: 12, passive: true}
  button: {pin: 5}
