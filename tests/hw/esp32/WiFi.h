// Just enough of an ESP32 to run the sketch's network task. The WiFi is lost, and later the broker freezes.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

const unsigned long WIFI_LOST_MS = 20000, WIFI_BACK_MS = 50000, FROZEN_MS = 100000, THAWED_MS = 140000, END_MS = 160000;
const unsigned long WATCHDOG_MS = 5000;
inline unsigned long now_ms, rested_ms;

inline unsigned long millis() { return now_ms; }
inline unsigned long micros() { return 1000 * now_ms; }
inline void delay(unsigned long ms) {
  rested_ms = now_ms += ms;
  if (now_ms > END_MS) exit(0);
}
inline void work_for_a_millisecond() {
  if (++now_ms - rested_ms > WATCHDOG_MS) puts("watchdog"), exit(1);
}

struct String : std::string {
  String() = default;
  explicit String(long value) : std::string(std::to_string(value)) {}
  using std::string::operator+=;
  void operator+=(unsigned long value) { append(std::to_string(value)); }
};

struct WiFiClient {
  virtual int available() { return now_ms < FROZEN_MS || now_ms > THAWED_MS; }
};

// Like the core after a failed handshake, it does not join again unless it is told to.
inline struct {
  unsigned long begun_ms;
  void begin(const char *, const char *) { begun_ms = now_ms; }
  void disconnect() {}
  void setSleep(bool) {}
  bool isConnected() { return now_ms > begun_ms + 3000 && (now_ms < WIFI_LOST_MS || begun_ms > WIFI_BACK_MS); }
} WiFi;

using QueueHandle_t = int;
#define pdMS_TO_TICKS(ms) (ms)
template <class Row>
bool xQueueReceive(QueueHandle_t, Row *row, int) {
  delay(4);
  *row = Row{now_ms / 4, {512}};
  return true;
}
