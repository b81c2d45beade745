"""The alarms that only a ward can raise."""

from restbeat.languages import tr_later

MESSAGES = {
    "station_offline": tr_later("The station is offline. Nobody is watching this bed."),
    "station_silent": tr_later("The station is not reporting. Nobody is watching this bed."),
    "broker_lost": tr_later("The broker cannot be reached. No station's alarms can be seen here."),
}
