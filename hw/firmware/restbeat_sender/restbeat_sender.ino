// Sends a sensor's samples to Restbeat. Each line is a running count, and then one value for each sensor.
// Change the settings below. docs/sensors.md has the wiring, and the settings for the station.

#ifndef USE_HX711
#define USE_HX711 0  // 1 reads a load cell through an HX711, whose RATE pin must be high. 0 reads analog pins.
#endif
#ifndef USE_MQTT
#define USE_MQTT 0  // 1 also sends over WiFi. It needs an ESP32 and the PubSubClient library.
#endif

const unsigned long BAUD = 115200;
const unsigned long RATE_HZ = 250;  // of the analog pins. An HX711 keeps its own, of about 80.
#ifdef ESP32
const uint8_t PINS[] = {34};  // Only 32 to 39 work while WiFi is on.
const uint8_t HX711_DATA = 16, HX711_CLOCK = 4;
#else
const uint8_t PINS[] = {A0};  // Up to three, as in {A0, A1, A2}.
const uint8_t HX711_DATA = 2, HX711_CLOCK = 3;
#endif

const uint8_t CHANNELS = USE_HX711 ? 1 : sizeof PINS;
const unsigned long PERIOD_US = 1000000 / RATE_HZ;
const unsigned long HX711_PERIOD_US = 12500;

struct Row {
  unsigned long count;  // It goes on while samples are missed, so that the station sees the gap.
  long values[CHANNELS];
};

Row row;
unsigned long last_us;

#if USE_MQTT
#include <PubSubClient.h>
#include <WiFi.h>

const char WIFI_NAME[] = "", WIFI_PASSWORD[] = "";
const char BROKER[] = "broker.local", USER[] = "bed-12-sensor", PASSWORD[] = "", TOPIC[] = "samples/bed-12";
const int WAITING_ROWS = 1000, ROWS_A_MESSAGE = 50;
const int BROKER_WAIT_S = 3;  // Less than the waiting rows last.
const unsigned long REJOIN_MS = 15000;  // Joining can take 10 s.

QueueHandle_t waiting;

// PubSubClient waits for a broker by asking this again and again. If it never rested, the watchdog would restart us.
class RestingClient : public WiFiClient {
 public:
  int available() override {
    int bytes = WiFiClient::available();
    if (!bytes) delay(1);
    return bytes;
  }
};

// The core tries again by itself only for some of the reasons for which a network is lost.
void joinWifi() {
  WiFi.disconnect();
  WiFi.begin(WIFI_NAME, WIFI_PASSWORD);
  WiFi.setSleep(false);
}

// This runs on the other core, so that a slow network never delays a sample.
void publishForEver(void *) {
  RestingClient network;
  PubSubClient broker(BROKER, 1883, network);
  broker.setBufferSize(4096);
  broker.setSocketTimeout(BROKER_WAIT_S);
  joinWifi();
  unsigned long joined_ms = millis();
  for (;;) {
    String lines;
    for (int taken = 0; taken < ROWS_A_MESSAGE; taken++) {
      Row next;
      if (!xQueueReceive(waiting, &next, pdMS_TO_TICKS(1000))) break;
      lines += next.count;
      for (long value : next.values) lines += "," + String(value);
      lines += '\n';
    }
    if (WiFi.isConnected()) {
      joined_ms = millis();
      if (broker.loop() || broker.connect(USER, USER, PASSWORD)) broker.publish(TOPIC, lines.c_str());
    } else if (millis() - joined_ms > REJOIN_MS) {
      joinWifi();
      joined_ms = millis();
    }
  }
}
#endif

// The time between samples comes from the board's timer, and does not depend on how long printing takes.
bool readPins() {
  unsigned long periods = (micros() - last_us) / PERIOD_US;
  if (!periods) return false;
  last_us += periods * PERIOD_US;
  row.count += periods;
  for (uint8_t at = 0; at < CHANNELS; at++) row.values[at] = analogRead(PINS[at]);
  return true;
}

bool readHx711() {
  if (digitalRead(HX711_DATA)) return false;
  unsigned long now_us = micros(), bits = 0;
  row.count += max(1UL, (now_us - last_us + HX711_PERIOD_US / 4) / HX711_PERIOD_US);
  last_us = now_us;
  // The 25th pulse chooses input A at a gain of 128. A clock that stays high for 60 us turns the chip off.
  for (uint8_t pulse = 0; pulse < 25; pulse++) {
    noInterrupts();
    digitalWrite(HX711_CLOCK, HIGH);
    delayMicroseconds(1);
    if (pulse < 24) bits = bits << 1 | digitalRead(HX711_DATA);
    digitalWrite(HX711_CLOCK, LOW);
    interrupts();
    delayMicroseconds(1);
  }
  row.values[0] = (long)(bits ^ 0x800000) - 0x800000;
  return true;
}

void setup() {
  Serial.begin(BAUD);
  if (USE_HX711) {
    pinMode(HX711_DATA, INPUT_PULLUP);  // A loose wire then gives no samples, which the station reports.
    pinMode(HX711_CLOCK, OUTPUT);
  }
#if USE_MQTT
  waiting = xQueueCreate(WAITING_ROWS, sizeof(Row));
  xTaskCreatePinnedToCore(publishForEver, "mqtt", 8192, nullptr, 1, nullptr, 0);
#endif
  last_us = micros();
}

void loop() {
  if (!(USE_HX711 ? readHx711() : readPins())) return;
  Serial.print(row.count);
  for (long value : row.values) {
    Serial.print(',');
    Serial.print(value);
  }
  Serial.println();
#if USE_MQTT
  xQueueSend(waiting, &row, 0);
#endif
}
