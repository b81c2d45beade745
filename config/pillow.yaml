# A pillow with two sensors. Their roles say in which posture each is the clearer one.
station: pillow
preset: pillow
state_dir: /var/lib/restbeat

input:
  kind: mcp3208
  rate_hz: 500
  channels:
    - {name: neck, role: side}   # in the neck ridge
    - {name: head, role: back}   # under the back of the head

mqtt: {host: 127.0.0.1}
web: {port: 8080}
