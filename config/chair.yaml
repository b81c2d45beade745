# A chair: someone who leans forward loses the back sensors, and a moving leg spoils the seat.
station: chair
preset: chair
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 250
  channels: [upper-back, lower-back, seat]

# heart: {selection: per-beat}   # the published rule; the default, auto, does better

mqtt: {host: 127.0.0.1}
