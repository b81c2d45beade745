# Three piezo sensors on an MCP3208. docs/install.md has the wiring, docs/configuration.md every setting.
station: bed-1                 # names the MQTT topics
preset: bed                    # bed, pillow, chair, car-seat, pregnancy, pet
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 250                 # 4000 for voice calls
  channels: [upper, middle, lower]   # on CH0, CH1 and CH2
  # emulate: {}                # no board yet? This feeds an emulated chip from the simulator

pins:                          # BCM numbers; remove what is not fitted
  buzzer: {pin: 12}            # add `passive: true` for one that needs a tone
  led: {pin: 16}
  button: {pin: 5}
  relay: {pin: 6, active_low: true, mode: fail-safe}   # lost power calls too; or latched, pulsed

web: {port: 8080}              # this board only; for phones add `host: 0.0.0.0, tls: true`, and pair them

# mqtt:
#   host: broker.local
#   username: bed-1
#   password_file: /etc/restbeat/mqtt-password
#   tls: {ca_file: /etc/restbeat/ca.pem}
