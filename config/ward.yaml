# One page for every station on a broker: restbeat ward --config ward.yaml
state_dir: /var/lib/restbeat-ward

mqtt:
  host: 127.0.0.1
  username: ward
  password_env: WARD_PASSWORD

# ward:
#   stations:                  # missed even if they have never connected
#     - {name: bed-12, label: Room 4 by the window, url: "http://bed-12.local:8080"}
# notify:
#   - {url_env: NIGHT_NURSE_URL, after_s: 60}

web:
  port: 8090
  # host: 0.0.0.0              # these two open the page to the network; then run restbeat pair --ward
  # tls: true
