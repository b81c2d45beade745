# One page for every station on a broker: restbeat ward --config ward.yaml
state_dir: /var/lib/restbeat-ward

mqtt:
  host: 127.0.0.1
  username: ward
  password_env: WARD_PASSWORD

web:
  port: 8090
  # host: 0.0.0.0              # to open the page to the network, which needs a token
  # token_env: WARD_TOKEN
