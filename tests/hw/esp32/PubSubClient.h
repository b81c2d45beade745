// Waits for a broker as PubSubClient 2.8 does: it asks its client in a loop, and never yields.
#pragma once
#include "WiFi.h"

struct PubSubClient {
  WiFiClient &client;
  unsigned long timeout_s = 15;
  PubSubClient(const char *, int, WiFiClient &network) : client(network) {}
  void setBufferSize(int) {}
  void setSocketTimeout(int seconds) { timeout_s = seconds; }
  bool loop() { return now_ms < FROZEN_MS; }
  bool connect(const char *, const char *, const char *) {
    for (unsigned long began_ms = now_ms; !client.available(); work_for_a_millisecond())
      if (now_ms - began_ms >= 1000 * timeout_s) return false;
    return true;
  }
  void publish(const char *, const char *) { printf("%lu\n", now_ms); }
};
