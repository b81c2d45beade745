# Plays a recording into a broker. Make one with: restbeat simulate turning --out config/night.csv.gz
station: bed-12
state_dir: ../state            # paths count from this file
input: {kind: file, path: night.csv.gz, rate_hz: 250, speed: 1}
mqtt: {host: 127.0.0.1, port: 1883}
