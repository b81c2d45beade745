# Sensors on a Waveshare ADS1256 board. It serves heart and breathing; it is too slow for several voice channels.
station: bed-1
preset: bed
state_dir: /var/lib/restbeat

input:
  kind: ads1256
  rate_hz: 250
  channels:
    - {name: upper, input: 2, minus: 7}    # AD7 is wired to BIAS. AINCOM keeps its jumper to ground
    - {name: middle, input: 3, minus: 7}
    - {name: lower, input: 4, minus: 7}
  # The amplifier's 3.3 V fill 66 % of the range at this gain. With swing_v, levels and clipping count from those.
  ads1256: {gain: 2, swing_v: 3.25, drdy_pin: 17, reset_pin: 18, select_pin: 22, power_pin: 27}

pins:
  buzzer: {pin: 12}
  button: {pin: 5}
  relay: {pin: 6, active_low: true, mode: fail-safe}

mqtt: {host: 127.0.0.1}
