# A care bed: three sensors under the mattress, call words, and a call when the person gets up.
station: bed-12
preset: bed
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 4000                # fast enough for `restbeat enrol help`
  channels: [upper, middle, lower]

alarms:
  bed_exit: {delay_s: 30, buzzer: false}   # the nurse is called and the ward sleeps on
  heart_rate_low: {limit: 40}

pins:
  buzzer: {pin: 12}
  led: {pin: 16}
  button: {pin: 5}
  relay: {pin: 6, active_low: true, mode: fail-safe}   # lost power calls the nurse too

mqtt: {host: 127.0.0.1}
